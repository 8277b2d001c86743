//! Panics, backtraces and coverage name the sources.

use crate::support::{CARGO_JCP, Ran, Scratch};

const ROOT: &str = "//#for n in 0..3
//#replace \"f0\" with \"f\" + n
fn f0(x: u8) {
    assert!(x < 2);
}
//#end
fn main() {
    print!(\"{}\", std::io::IsTerminal::is_terminal(&std::io::stdout()));
    f0(0); f1(1); f2(2);
}
#[test]
fn fails() { main() }
";
const PANIC: &str = "panicked at conditioned/root.rs:4:5";

#[test]
fn panics_name_the_source() {
    let call = Scratch::with_macros(
        "panics-call",
        "",
        "jcp_macros::preprocess_file!(\"conditioned/root.rs\");",
    );
    call.write("conditioned/root.rs", ROOT);
    for scratch in [Scratch::with_script("panics", "", ROOT), call] {
        let jcp = |arguments: &str, input: &str| {
            Ran::of_panicking(&mut scratch.in_build_environment(CARGO_JCP, arguments), input)
        };
        jcp("run own --message-format=own", "").exits(101).says(PANIC);
        jcp("test", "").exits(101).says(PANIC);
        let plain =
            Ran::of_panicking(&mut scratch.cargo_command("run"), "").exits(101).lacks(PANIC);
        jcp("remap", &plain.stderr).ok().says(PANIC);
    }
}

#[test]
fn a_program_keeps_its_terminal() {
    let scratch = Scratch::with_script("terminal", "", &format!("{ROOT}fn idle() {{}}"));
    let mut script = scratch.in_build_environment("script", "-qec");
    script.args([&format!("'{CARGO_JCP}' jcp run -q --color never"), "/dev/null"]);
    let ran =
        Ran::of_panicking(&mut script, "").exits(101).says("true").says(PANIC).lacks("Running");
    assert_eq!(ran.stdout.matches("never used").count(), 1);
}

#[test]
fn remap_adds_up_the_rounds_in_an_lcov_file() {
    let scratch = Scratch::with_script("covered", "", ROOT);
    scratch.cargo("build").ok();
    let output = scratch.out_dir().join("jcp/root.rs");
    let text = std::fs::read_to_string(&output).unwrap();
    let asserts = text
        .lines()
        .zip(1..)
        .filter(|(line, _)| line.contains("assert!"))
        .map(|(_, number)| number);
    let counts = String::from_iter(
        asserts.zip([1, 0, 5]).map(|(line, count)| format!("DA:{line},{count}\n")),
    );
    let other = "SF:/other.rs\nDA:1,1\nend_of_record\n";
    let lcov = format!("SF:{}\n{counts}LF:3\nLH:2\nend_of_record\n{other}", output.display());
    let source = scratch.path("conditioned/root.rs");
    let moved = format!(
        "SF:{}\nFNF:0\nFNH:0\nBRF:0\nBRH:0\nDA:4,6\nLF:1\nLH:1\nend_of_record\n",
        source.display()
    );
    scratch
        .write("lcov.info", lcov)
        .cargo_jcp("remap lcov.info")
        .prints(&format!("{other}{moved}"));

    let functions = format!("SF:{}\nFNL:0,9,9\nFNA:0,3,f\nend_of_record\n", output.display());
    scratch.write("lcov.info", functions).cargo_jcp("remap lcov.info").says("FN:4,f\nFNDA:3,f\n");

    let trace = |place: &str| format!("   at {place}\nno place: out/x.rs:1:2, 12:30\n");
    scratch.write("trace", trace(&format!("{}:9:5", output.display())));
    scratch.cargo_jcp("remap trace").prints(&trace("conditioned/root.rs:4:5"));
}

#[test]
fn short_flags_combine_and_a_test_with_its_own_harness_gets_no_flags() {
    let manifest = "[features]\nloud = []\n[[test]]\nname = 'own'\nharness = false";
    let main =
        r#"fn main() { print!("<{} {}>", cfg!(feature = "loud"), std::env::args().count()) }"#;
    let scratch = Scratch::new("own-flags", manifest);
    scratch.write("src/main.rs", main).write("tests/own.rs", main);
    scratch.cargo_jcp("run -qF loud").prints("<true 1>");

    let mut script = scratch.in_build_environment("script", "-qec");
    script.args([&format!("'{CARGO_JCP}' jcp test --color always --test own"), "/dev/null"]);
    Ran::of(&mut script, "").ok().says("<false 1>");
}

#[test]
fn a_program_that_handles_a_signal_gets_to_finish() {
    // The program interrupts its parent, which is `cargo jcp`, and waits for that to pass it on.
    let main = r#"
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
static STOP: AtomicBool = AtomicBool::new(false);
extern "C" fn stop(_: i32) { STOP.store(true, SeqCst) }
unsafe extern "C" {
    fn signal(number: i32, handler: extern "C" fn(i32)) -> usize;
    fn kill(process: u32, number: i32) -> i32;
}
fn main() {
    unsafe { signal(2, stop) };
    unsafe { kill(std::os::unix::process::parent_id(), 2) };
    for _ in 0..6000 {
        if STOP.load(SeqCst) { return print!("saved") }
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
}"#;
    Scratch::new("interrupted", "").write("src/main.rs", main).cargo_jcp("run").prints("saved");
}

#[test]
fn a_process_that_is_left_behind_is_not_waited_for() {
    // It holds the pipes until the shell below has seen the command end.
    let daemon = "for i in $(seq 600); do [ -e ended ] && echo outlived && break; sleep 0.1; done";
    let start = format!("std::process::Command::new(\"sh\").args([\"-c\", {daemon:?}]).spawn()");
    let scratch = Scratch::new("left-behind", "");
    scratch.write("src/main.rs", format!("fn main() {{ {start}.unwrap(); }}"));

    let mut shell = scratch.in_build_environment("sh", "-c");
    Ran::of(shell.args(["\"$0\" jcp run && touch ended", CARGO_JCP]), "").prints("outlived\n");
}
