const ONE_LIGHT: &str = include_str!(concat!(env!("OUT_DIR"), "/jcp/light_1.wgsl"));
const THREE_LIGHTS: &str = include_str!(concat!(env!("OUT_DIR"), "/jcp/light_3.wgsl"));

fn main() {
    print!("{ONE_LIGHT}\n{THREE_LIGHTS}");
}
