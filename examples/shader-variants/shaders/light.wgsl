//#include "lighting.wgsl"

@fragment
fn main(@location(0) normal: vec3f, @location(1) depth: f32) -> @location(0) vec4f {
    var light = 0.0;
    //#for index in 0..lights
    light += diffuse(normal, /*$index$*/u);
    //#end
    //#if fog
    light *= exp(-depth);
    //#endif
    return vec4f(vec3f(light), 1.0);
}
