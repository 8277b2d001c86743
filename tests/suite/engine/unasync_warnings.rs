//! `//#unasync` warns where the blocking form could do something else, and only there.

use jcp_core::{Options, expand_text};

const PRELUDE: &str = "//#unasync
async fn work(n: u8) -> u8 { n }
struct Noisy(u8);
impl Drop for Noisy { fn drop(&mut self) {} }
";

const LATE_DROP: &str = "is dropped before the future runs";
const NOT_AWAITED: &str = "is not awaited here";
const NEVER_POLLED: &str = "never polls this future";

/// The blocking form of `code`, and the messages of its warnings.
fn rewrite(code: &str) -> (String, Vec<String>) {
    let expansion = expand_text("a.rs", format!("{PRELUDE}{code}\n"), &Options::new());
    let messages = expansion.advice.iter().map(ToString::to_string).collect();
    (expansion.text().unwrap().lines().last().unwrap().to_owned(), messages)
}

#[test]
fn code_that_would_behave_differently_gets_one_warning() {
    for (code, warning) in [
        ("fn f() -> impl Future<Output = u8> { let n = C.borrow(); work(*n) }", LATE_DROP),
        ("fn f() -> BoxFuture<'static, u8> { Box::pin(other(*C.borrow())) }", LATE_DROP),
        ("fn f() -> impl Future<Output = u8> { other(Noisy(1).get()) }", LATE_DROP),
        ("fn f(a: MutexGuard<u8>) -> impl Future<Output = u8> { other(*a) }", LATE_DROP),
        ("fn f(a: Noisy) -> impl Future<Output = u8> { async move { a.0 } }", LATE_DROP),
        ("async fn f() { { let n = M.lock().unwrap(); work(*n) }.await; }", LATE_DROP),
        ("async fn f() { list.push(work(1)); }", NOT_AWAITED),
        ("async fn f() { let _unused = work(1); }", NOT_AWAITED),
        ("async fn f() { chosen.unwrap_or(work(2)).await; }", NOT_AWAITED),
        ("async fn f() { let pair = (work(1), 2); }", NOT_AWAITED),
        ("async fn f() { n.map(|n| work(n)); }", NOT_AWAITED),
        ("async fn f() { n.map(|n| async move { log(n) }); }", NOT_AWAITED),
        ("impl A { async fn a(&self) {} fn b(&self) { spawn(self.a()); } }", NOT_AWAITED),
        ("impl Future for Flush { type Output = (); }", NEVER_POLLED),
        ("impl IntoFuture for Request { type Output = (); }", NEVER_POLLED),
        ("async fn f() { let _ = poll_fn(|_| Poll::Ready(1)).await; }", NEVER_POLLED),
        ("async fn f() { std::future::pending::<()>().await; }", NEVER_POLLED),
    ] {
        let (_, warnings) = rewrite(code);
        assert!(matches!(&warnings[..], [only] if only.contains(warning)), "{code}: {warnings:?}");
    }
}

#[test]
fn ordinary_code_gets_no_warning() {
    for code in [
        "fn f(a: String) -> impl Future<Output = u8> { let n = a.len(); work(n + 1) }",
        "fn f() -> impl Future<Output = u8> { let n = *C.borrow(); work(n) }",
        "fn f() -> impl Future<Output = u8> { let n = C.borrow(); let m = *n; drop(n); work(m) }",
        "fn f(&self) -> impl Future<Output = Guard> { self.mutex.lock() }",
        "async fn f() { let later = work(1); later.await; }",
        "async fn f() { if a { work(1) } else { work(2) }.await; retry(|| work(1)).await; }",
        "async fn f() { Box::pin(work(1)).await; self.inner.work(1); other::work(1); }",
        "impl A { async fn read(&self) {} fn b(&self) { spawn(read(1)); self.pending(); } }",
        "fn main() { block_on(work(1)); run(work(2)); }",
    ] {
        assert_eq!(rewrite(code).1, [""; 0], "{code}");
    }
}

#[test]
fn an_awaited_variable_is_still_moved_or_copied() {
    for (code, blocking) in [
        ("future::ready(b).await.sort();", "::core::convert::identity(b).sort();"),
        ("let _ = future::ready(b).await;", "let _ = ::core::convert::identity(b);"),
        ("let a = future::ready(b).await;", "let a = b;"),
        ("let a = work(1); a.await.len();", "let a = work(1); ::core::convert::identity(a).len();"),
        ("let a = work(1); a.await?.len();", "let a = work(1); a?.len();"),
    ] {
        assert_eq!(rewrite(code).0, blocking);
    }
}

#[test]
fn only_the_block_on_of_a_known_executor_is_removed() {
    for (code, blocking) in [
        ("let n = pollster::block_on(work(1));", "let n = work(1);"),
        ("let n = block_on(work(1));", "let n = block_on(work(1));"),
        ("let n = own::block_on(work(1));", "let n = own::block_on(work(1));"),
        (
            "use futures::{executor::block_on}; fn f() -> u8 { block_on(work(1)) }",
            "#[allow(unused_imports)] use futures::{executor::block_on}; fn f() -> u8 { work(1) }",
        ),
    ] {
        assert_eq!(rewrite(code).0, blocking);
    }
}

#[test]
fn own_functions_keep_their_calls_whatever_their_names() {
    for (code, blocking) in [
        ("async fn boxed(self) { a().boxed().await }", "fn boxed(self) { a().boxed() }"),
        ("async fn ready() { future::ready(1).await }", "fn ready() { future::ready(1) }"),
    ] {
        assert_eq!(rewrite(code).0, blocking);
    }
}
