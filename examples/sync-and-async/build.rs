use jcp_build::Config;

fn main() {
    Config::new().source("conditioned").output("blocking").disable("is_async").run();
    Config::new().source("conditioned").output("nonblocking").enable("is_async").run();
}
