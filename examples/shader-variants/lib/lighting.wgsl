@group(0) @binding(0) var<uniform> directions: array<vec4f, /*$lights$*/>;

fn diffuse(normal: vec3f, index: u32) -> f32 {
    return max(dot(normal, directions[index].xyz), 0.0);
}
