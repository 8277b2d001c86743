//! With `stats`, the greeter has one more type parameter. `#[cfg]` would need two `impl` blocks.

pub struct Greeter<
    Name,
    //#stats{
    Observer,
    //#stats}
> {
    name: Name,
    //#stats{
    pub observer: Observer,
    //#stats}
}

impl<
    Name: std::fmt::Display,
    //#stats{
    Observer: crate::stats::Observe,
    //#stats}
>
    Greeter<
        Name,
        //#stats{
        Observer,
        //#stats}
    >
{
    pub fn new(
        name: Name,
        //#stats{
        observer: Observer,
        //#stats}
    ) -> Self {
        Self {
            name,
            //#stats{
            observer,
            //#stats}
        }
    }

    pub fn greet(&self) -> String {
        //#stats{
        self.observer.greeted();
        //#stats}
        format!("Hello, {}.", self.name)
            //#if shout
            .to_uppercase()
            .replace('.', "!")
            //#endif
            .replace('\n', " ")
    }
}
