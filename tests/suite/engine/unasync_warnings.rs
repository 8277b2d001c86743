//! `//#unasync` warns where the blocking form could do something else, and only there.

use jcp_core::{Options, expand_text};

const PRELUDE: &str = "//#unasync
async fn work(n: u8) -> u8 { n }
struct Noisy(u8);
impl Drop for Noisy { fn drop(&mut self) {} }
struct S;
impl S { fn new() -> Self { S } fn other() -> T { T } async fn go(&self) {} }
";

const LATE_DROP: &str = "is dropped before the future runs";
const NOT_AWAITED: &str = "is not awaited here";
const NEVER_POLLED: &str = "never polls";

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
        ("fn f() -> impl Future<Output = u8> { let p = pool.permit(); work(p.ready) }", LATE_DROP),
        ("fn f(s: Sender) -> impl Future<Output = u8> { work(1) }", LATE_DROP),
        ("fn f(s: Conn) -> impl Future<Output = u8> { async move { s.id } }", LATE_DROP),
        ("fn f() -> impl Future<Output = u8> { S.acquire().start(1) }", LATE_DROP),
        ("fn f() -> impl Future<Output = u8> { match C.get(1) { Ok(n) => work(*n) } }", LATE_DROP),
        ("async fn f() { let later = other(*C.peek()); later.await; }", LATE_DROP),
        (
            "async fn f() { let step = || { let g = C.borrow(); work(*g) }; step().await; }",
            LATE_DROP,
        ),
        (
            "async fn f() { let step = move || { let g = C.borrow(); other(*g) }; step().await; }",
            LATE_DROP,
        ),
        ("async fn f() { retry(|| { let _g = Noisy(1); work(1) }).await; }", LATE_DROP),
        ("async fn f() { retry(|| { let _g = Noisy(1); Box::pin(other()) }).await; }", LATE_DROP),
        ("async fn f() { retry(|| work(*C.borrow()), 3).await; }", LATE_DROP),
        ("async fn f() { let c = |_g: Noisy| work(1); c(Noisy(1)).await; }", LATE_DROP),
        ("async fn f() { let s = S; q.push(s.go()); }", NOT_AWAITED),
        ("async fn f() { let s = S::new(); spawn(s.go()); }", NOT_AWAITED),
        ("async fn f(s: &mut S) { let _ = s.go(); }", NOT_AWAITED),
        ("async fn f() { let _ = S::go(&S); }", NOT_AWAITED),
        ("async fn f() { let _ = self::work(1); }", NOT_AWAITED),
        ("mod m { fn f() { let _ = super::work(1); } }", NOT_AWAITED),
        ("mod m { use super::{S, work}; fn f() { let _ = work(1); } }", NOT_AWAITED),
        ("mod m { use super::*; fn f() { let _ = work(1); } }", NOT_AWAITED),
        ("mod m { pub async fn a() {} } fn f() { let _ = m::a(); }", NOT_AWAITED),
        ("async fn f() { let c = async || log(); let _ = c(); }", NOT_AWAITED),
        ("async fn f() { let c = move || work(1); let _ = c(); }", NOT_AWAITED),
        ("async fn f() { let c = || async { log() }; let _ = c(); }", NOT_AWAITED),
        ("async fn f(c: impl AsyncFn()) { let _ = c(); }", NOT_AWAITED),
        ("async fn f() { let g = work; let _ = g(1); }", NOT_AWAITED),
        ("async fn f() { { let work = 1; } let work = work(1); }", NOT_AWAITED),
        ("async fn f() { match a { A(work) => {} B => drop(work(1)) } }", NOT_AWAITED),
        ("fn g() { use a::work; } fn f() { let _ = work(1); }", NOT_AWAITED),
        ("async fn f() { Some(1).map(work); }", "are not awaited here"),
        ("async fn f() { list.map(S::go); }", "are not awaited here"),
        ("async fn f() { futures[0].await; }", "has already run"),
        ("async fn f() { let a = g(); h(); Box::pin(a).await; }", "has already run"),
        ("fn main() { run(work(2)); }", NOT_AWAITED),
        ("async fn g(a: u8, b: u8) {} async fn f() { g(work(1), id()).await; }", NOT_AWAITED),
        ("async fn f() { list.iter().filter_map(|n| work(n)); }", NOT_AWAITED),
        ("trait Clock { type Pause: Future<Output = ()>; }", NEVER_POLLED),
        ("fn f() -> impl futures::Stream<Item = u8> { g() }", NEVER_POLLED),
        ("async fn f<R: AsyncRead + Unpin>(reader: R) {}", NEVER_POLLED),
        ("fn f() -> Result<impl Future<Output = u8>, E> { g() }", NEVER_POLLED),
        ("struct Jobs(Vec<BoxFuture<'static, u8>>);", NEVER_POLLED),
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
        "fn main() { block_on(work(1)); }",
        "fn f(&self, url: Url) -> impl Future<Output = u8> { self.client.get(url).send() }",
        "impl Go for &Noisy { fn f(self) -> impl Future<Output = u8> { async { 1 } } }",
        "struct P(u8); impl P { fn f(self) -> impl Future<Output = u8> { async move { self.0 } } }",
        "fn f(r: Request) -> BoxFuture<'static, u8> { r.send().boxed() }",
        "async fn f() { let handler = Box::new(|n| Box::pin(work(n))); handler(1).await; }",
        "async fn f() { use std::str::{a, work}; work(1).is_ok(); }",
        "mod m { use std::work; fn f() { work(1); } }",
        "async fn f() { use super::work; work(1); }",
        "async fn f() { work(1); fn work(_: u8) {} }",
        "async fn f(work: fn(u8)) { work(1); list.map(work); }",
        "async fn f() { let (a, work) = g(); work(1); h(work); }",
        "async fn f() { for work in all { work(1); } all.each(|a, work| work(a)); }",
        "async fn f() { if let Some(work) = a { work(1); } match a { A { work } => work(1) }; }",
        "async fn f() { let c = async || 1; c().await; let c = || 1; c(); }",
        "async fn f() { let g = work; g(1).await; retry(work).await; m!(work); }",
        "async fn f(a: T, s: S) { a.go(); let s = S::other(); s.go(); a.s.go(); b::S::go(); }",
        "impl Go for File { async fn read(&self) { File::read(self); } }",
        "async fn f() { retry(|n: u8| { let m = *C.borrow(); work(m) }).await; }",
        "async fn f() { let c = || { let g = C.borrow(); g.len() }; c(); }",
        "use a::read; trait A { async fn read(&self) { read(1); } }",
        "async fn f() { match a { Some(work) if ok(work) => &|work| work(1), } }",
        "struct Reader { stream: Stream }",
        "//#replace \"Stream\" with \"Iterator\"\nfn f(s: impl Stream<Item = u8>) {}",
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

#[test]
fn what_only_concerned_the_future_goes_with_it() {
    for (code, blocking) in [
        ("#[cfg_attr(unix, tokio::test)] async fn f() {}", "#[cfg_attr(unix, test)] fn f() {}"),
        ("#[cfg_attr(unix, tokio::main)] async fn f() {}", "fn f() {}"),
        ("#[::tokio::test(a = 1)] pub(crate) async fn f() {}", "#[test] pub(crate) fn f() {}"),
        ("//#replace \"tokio\" with \"std\"\n#[tokio::test] async fn f() {}", "#[test] fn f() {}"),
        ("//#replace \"tokio::test\" with \"t\"\n#[tokio::test] async fn f() {}", "#[t] fn f() {}"),
        ("use async_trait::async_trait; #[async_trait(?Send)] trait A {}", "trait A {}"),
        ("#[cfg_attr(a, async_trait::async_trait, b)] trait A {}", "#[cfg_attr(a, b)] trait A {}"),
        ("#[expect(async_fn_in_trait, reason = \"x\")] trait A {}", "trait A {}"),
        ("#[expect(clippy::unused_async, dead_code)] fn f() {}", "#[expect(dead_code)] fn f() {}"),
        ("#[must_use] fn f() -> impl Future<Output = u8> { work(1) }", "fn f() -> u8 { work(1) }"),
        ("#[must_use] async fn f() -> u8 { 1 }", "#[must_use] fn f() -> u8 { 1 }"),
        (
            "use std::future::ready; let f = || ready(1);",
            "#[allow(unused_imports)] use std::future::ready; let f = || 1;",
        ),
        (
            "let f = |n| Box::pin(other(n)); let g = |n| Box::pin(n);",
            "let f = |n| other(n); let g = |n| Box::pin(n);",
        ),
        (
            "fn f() { pollster::block_on(async { a + b }) * 2 }",
            "fn f() { fn run_once<T>(body: impl FnOnce() -> T) -> T { body() } run_once(|| { a + b }) * 2 }",
        ),
    ] {
        assert_eq!(rewrite(code).0, blocking);
    }
}

#[test]
fn a_doc_test_loses_its_await_lines_and_does_not_start_to_run() {
    let source = "//#unasync\n/// ```\n/// # async {\n/// a() // Why.\n///     .await?;\n/// # };\n/// ```\n";
    let blocking = |keeps_lines| {
        let mut options = Options::new();
        options.set(jcp_core::Setting::KeepLines(keeps_lines));
        expand_text("a.rs", source, &options).text().unwrap().to_owned()
    };
    assert_eq!(blocking(false), "/// ```\n/// # || {\n/// a()?; // Why.\n/// # };\n/// ```\n");
    assert_eq!(blocking(true), "\n/// ```\n/// # || {\n/// a()?; // Why.\n//\n/// # };\n/// ```\n");
}

#[test]
fn a_doc_test_loses_the_line_of_a_runtime_attribute() {
    let source = "//#unasync\n/// ```\n/// # #[tokio::main]\n/// # async fn main() {}\n/// ```\n";
    let mut options = Options::new();
    options.set(jcp_core::Setting::KeepLines(false));
    let blocking = expand_text("a.rs", source, &options);
    assert_eq!(blocking.text().unwrap(), "/// ```\n/// # fn main() {}\n/// ```\n");
}

#[test]
fn the_input_of_stringify_stays() {
    let blocking = rewrite("f(stringify!(work(1).await), g().await);").0;
    assert_eq!(blocking, "f(stringify!(work(1).await), g());");
}
