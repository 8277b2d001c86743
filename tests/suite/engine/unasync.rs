//! `//#unasync` on seeded random programs. Both forms are compiled and run, and must do the same.

use std::collections::BTreeSet;

use jcp_core::{Options, expand_text};

use crate::support::{Folder, Ran};

const BATCHES: u64 = 2;
const PROGRAMS_IN_A_BATCH: u64 = 60;
const MAX_DEPTH: usize = 3;

/// Each step and each drop is printed, so the output shows their order.
const PRELUDE: &str = r#"
use std::future::Future;
use std::pin::Pin;

type Outcome = Result<u32, u32>;
struct Noisy(u32);
impl Noisy {
    fn touch(&self) -> u32 { print!("touch{} ", self.0); self.0 }
}
impl Drop for Noisy {
    fn drop(&mut self) { print!("drop{} ", self.0); }
}
struct Pair { first: Outcome, second: u32 }
fn log(value: u32) { print!("{value} "); }
fn sum(pair: Pair) -> u32 { pair.first.unwrap_or(1) + pair.second }
async fn step(id: u32) -> u32 { print!("step{id} "); id }
async fn attempt(id: u32, n: u32) -> Outcome {
    if (id + n).is_multiple_of(7) { Err(id) } else { Ok(step(id).await) }
}
async fn twice<F: Future<Output = Outcome>>(future: F) -> Outcome { Ok(future.await? * 2) }
macro_rules! ensure { ($holds:expr, $id:expr) => { if !$holds { return Err($id); } }; }
macro_rules! same { ($value:expr) => { $value }; }
"#;

/// The `run` of each form.
const RUN_ASYNC: &str = "
fn run<T>(future: impl Future<Output = T>) -> T {
    let mut context = std::task::Context::from_waker(std::task::Waker::noop());
    match std::pin::pin!(future).poll(&mut context) {
        std::task::Poll::Ready(value) => value,
        std::task::Poll::Pending => unreachable!(),
    }
}";
const RUN_BLOCKING: &str = "fn run<T>(value: T) -> T { value }";

struct Generator {
    random: fastrand::Rng,
    last_id: u32,
    /// The `Noisy` variables that code may still use. A use may move one, so each is used once.
    variables: Vec<String>,
}

impl Generator {
    fn id(&mut self) -> u32 {
        self.last_id += 1;
        self.last_id
    }

    fn take_variable(&mut self) -> Option<String> {
        let count = self.variables.len();
        (count > 0).then(|| self.variables.remove(self.random.usize(..count)))
    }

    fn declaration(&mut self) -> String {
        let id = self.id();
        self.variables.push(format!("_v{id}"));
        format!("let _v{id} = Noisy({id});\n")
    }

    /// Statements and a last expression of type `Outcome`.
    fn body(&mut self, depth: usize) -> String {
        let outer = self.variables.clone();
        let mut body = String::new();
        for _ in 0..self.random.usize(..4) {
            body += &self.statement(depth);
        }
        body += &format!("Outcome::Ok({})", self.number(depth));
        self.variables.retain(|name| outer.contains(name));
        body
    }

    fn async_block(&mut self, depth: usize) -> String {
        let head = if self.random.bool() { "async move" } else { "async" };
        format!("{head} {{ {} }}", self.body(depth + 1))
    }

    /// An expression of type `Outcome` that awaits something.
    fn awaited(&mut self, depth: usize) -> String {
        let id = self.id();
        match if depth < MAX_DEPTH { self.random.usize(..9) } else { 0 } {
            0 => format!("attempt({id}, n).await"),
            1 => format!("Box::pin(attempt({id}, n)).await"),
            2 => format!("Box::pin({}).await", self.async_block(depth)),
            3 => format!("({}).await", self.async_block(depth)),
            4 => format!("twice({}).await", self.async_block(depth)),
            _ => format!("{}.await", self.async_block(depth)),
        }
    }

    /// An expression of type `u32`.
    fn number(&mut self, depth: usize) -> String {
        let id = self.id();
        match self.random.usize(..14) {
            0 => "n".to_owned(),
            1 => format!("step({id}).await"),
            2 => format!("async {{ n + {id} }}.await * 2"),
            3 => format!("async {{ {id} }}.await"),
            4 => format!("{}?", self.awaited(depth)),
            5 => format!("{}.unwrap_or({id}) + 1", self.awaited(depth)),
            6 => format!("1 + {}?", self.awaited(depth)),
            7 => format!("match {} {{ Ok(a) => a + 1, Err(b) => b }}", self.awaited(depth)),
            8 => format!("if {}.is_ok() {{ 1 }} else {{ {id} }}", self.awaited(depth)),
            9 => format!("sum(Pair {{ first: {}, second: {id} }})", self.awaited(depth)),
            10 => format!("same!({})?", self.awaited(depth)),
            11 => format!("[{}, Ok(2)][n as usize % 2]?", self.awaited(depth)),
            _ => self.take_variable().map_or(id.to_string(), |name| format!("{name}.touch()")),
        }
    }

    fn statement(&mut self, depth: usize) -> String {
        let id = self.id();
        match self.random.usize(..13) {
            0..=2 => self.declaration(),
            3 => self.take_variable().map_or(String::new(), |name| format!("drop({name});\n")),
            4 => format!("if (n + {id}).is_multiple_of(5) {{ return Ok({id}); }}\n"),
            5 => format!("ensure!(!(n + {id}).is_multiple_of(6), {id});\n"),
            6 => format!("{}?;\n", self.awaited(depth)),
            7 => format!("{}.map(log).ok();\n", self.awaited(depth)),
            8 => format!("let Ok(_) = {} else {{ return Err({id}) }};\n", self.awaited(depth)),
            9 => format!("if let Err(error) = {} {{ log(error); }}\n", self.awaited(depth)),
            10 => {
                // A loop may not move what is declared outside it.
                let outer = std::mem::take(&mut self.variables);
                let number = self.number(depth);
                self.variables = outer;
                format!("for _ in 0..2 {{ log({number}); }}\n")
            }
            _ => format!("log({});\n", self.number(depth)),
        }
    }

    /// A function `name(n, a, b)`, in one of the ways to return a future.
    fn function(&mut self, name: &str) -> String {
        let head = format!("fn {name}(n: u32, a: Noisy, b: Noisy)");
        let uses =
            if self.random.bool() { "b.touch() + a.touch()" } else { "a.touch() + b.touch()" };
        let locals = if self.random.bool() { self.declaration() } else { String::new() };
        let body = format!("log({uses} + n);\n{}", self.body(0));

        match self.random.usize(..3) {
            0 => format!("async {head} -> Outcome {{\n{locals}{body}\n}}\n"),
            1 => format!(
                "{head} -> impl Future<Output = Outcome> {{\n{locals}async move {{\n{body}\n}}\n}}\n"
            ),
            _ => format!(
                "{head} -> Pin<Box<dyn Future<Output = Outcome>>> {{\n\
                 {locals}Box::pin(async move {{\n{body}\n}})\n}}\n"
            ),
        }
    }
}

fn batch(number: u64) -> String {
    let mut functions = PRELUDE.to_owned();
    let mut calls = String::new();
    for seed in number * PROGRAMS_IN_A_BATCH..(number + 1) * PROGRAMS_IN_A_BATCH {
        let random = fastrand::Rng::with_seed(seed);
        let name = format!("seed_{seed}");
        functions += &Generator { random, last_id: 2, variables: Vec::new() }.function(&name);
        calls +=
            &format!("println!(\"{name}({{n}}) = {{:?}}\", run({name}(n, Noisy(1), Noisy(2))));\n");
    }
    format!(
        "{functions}\n//#allow stored-future // Each form has its own `run`.\nfn main() {{ for n in 0..6 {{\n{calls}}} }}\n"
    )
}

struct Behaviour {
    output: String,
    /// The names of the lints of rustc and clippy that the program sets off.
    lints: BTreeSet<String>,
}

fn compile_and_run(program: &str) -> Behaviour {
    let folder = Folder::with(&[("main.rs", program)]);
    let mut compiler =
        folder.command("clippy-driver", "main.rs --edition 2024 --error-format json -o program");
    let compiled = Ran::of(&mut compiler, "").ok();

    let messages = compiled.stderr.lines().map(|line| serde_json::from_str(line).unwrap());
    let lint = |message: serde_json::Value| Some(message["code"]["code"].as_str()?.to_owned());
    let ran = Ran::of(&mut folder.command(folder.path("program").to_str().unwrap(), ""), "").ok();
    Behaviour { output: ran.stdout, lints: messages.filter_map(lint).collect() }
}

#[test]
fn random_programs_do_the_same_in_both_forms_and_get_no_new_lints() {
    for number in 0..BATCHES {
        let source = batch(number);
        let expansion = expand_text("a.rs", format!("//#unasync{}{source}", '\n'), &Options::new());
        assert!(expansion.advice.is_empty(), "{:#?}", expansion.advice);
        let blocking = expansion.text().unwrap();
        assert!(!blocking.contains("await") && !blocking.contains(" async "));

        let expected = compile_and_run(&format!("{source}{RUN_ASYNC}"));
        let actual = compile_and_run(&format!("{blocking}{RUN_BLOCKING}"));
        assert_eq!(expected.output.lines().count() as u64, 6 * PROGRAMS_IN_A_BATCH);
        for (expected, actual) in expected.output.lines().zip(actual.output.split('\n')) {
            assert_eq!(expected, actual);
        }
        assert_eq!(Vec::from_iter(actual.lints.difference(&expected.lints)), [""; 0]);
    }
}
