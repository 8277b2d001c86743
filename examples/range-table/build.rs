fn main() {
    jcp_build::Config::new().source("conditioned").run();
}
