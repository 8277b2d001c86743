fn main() {
    // Each permutation of the shaders gets a folder in `$OUT_DIR/shaders`.
    jcp_build::Config::new().output("shaders").variants().run();
    // The code that finds them is made once.
    jcp_build::Config::new().source("conditioned").run();
}
