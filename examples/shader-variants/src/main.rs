fn main() {
    println!("// {} permutations", shader_variants::SHADERS.len());
    if let Some(shader) = shader_variants::find(2, true) {
        print!("// {}\n{}", shader.variant, shader.text);
    }
}
