fn main() {
    jcp_build::Config::new().source("conditioned").variants().run();
}
