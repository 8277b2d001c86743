mod greeter;

//#stats{
mod stats;
//#stats}

fn main() {
    let greeter = greeter::Greeter::new(
        "world",
        //#stats{
        stats::Counter::default(),
        //#stats}
    );
    println!("{}", greeter.greet());
    //#stats{
    println!("greetings: {}", greeter.observer.count());
    //#stats}
}
