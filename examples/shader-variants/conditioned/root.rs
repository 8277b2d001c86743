/// One permutation of the shader.
pub struct Shader {
    pub variant: &'static str,
    pub lights: u32,
    pub fog: bool,
    pub text: &'static str,
}

/// Every permutation that Cargo.toml declares.
pub const SHADERS: &[Shader] = &[
    //#for member in variants()
    //$Shader {
    //$    variant: "/*$member.name$*/",
    //$    lights: /*$member.lights$*/,
    //$    fog: /*$member.fog$*/,
    //$    text: include_str!(concat!(env!("OUT_DIR"), "/shaders//*$member.name$*//light.wgsl")),
    //$},
    //#end
];

/// The permutation for these settings, if it has been built.
pub fn find(lights: u32, fog: bool) -> Option<&'static Shader> {
    SHADERS.iter().find(|shader| shader.lights == lights && shader.fog == fog)
}
