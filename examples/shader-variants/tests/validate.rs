//! Expands the shader again as a running program would, and lets naga check it.

use jcp_core::{Diagnostic, Expansion, MemoryHost, Settings};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use shader_variants::SHADERS;

const SHADER: &str = "shaders/light.wgsl";

/// naga's first error, at the line of the source that it is about.
fn validate(expansion: &Expansion) -> Result<(), Diagnostic> {
    let text = expansion.text()?;
    let error_at = |span: Option<naga::Span>, message: String| {
        let range = span.and_then(naga::Span::to_range).unwrap_or_default();
        expansion.outputs[0].error_at(range, message)
    };

    let module = naga::front::wgsl::parse_str(text).map_err(|error| {
        error_at(error.labels().next().map(|(span, _)| span), error.message().to_owned())
    })?;
    match Validator::new(ValidationFlags::all(), Capabilities::default()).validate(&module) {
        Ok(_) => Ok(()),
        Err(error) => Err(error_at(error.spans().last().map(|(span, _)| *span), error.to_string())),
    }
}

#[test]
fn every_permutation_is_valid() -> Result<(), Diagnostic> {
    let settings = Settings::from_file("Cargo.toml".as_ref())?;
    for built in SHADERS {
        let options = settings.options_for(SHADER, Some(built.variant))?;
        let expansion = jcp_core::expand_file(SHADER, &options);
        assert_eq!(expansion.text()?, built.text);
        if let Err(error) = validate(&expansion) {
            panic!("{error}");
        }
    }
    Ok(())
}

#[test]
fn an_error_is_shown_at_its_line_in_an_included_file() -> Result<(), Diagnostic> {
    // As in a browser, or an editor with unsaved changes, nothing comes from the disk.
    let mut host = MemoryHost::default();
    host.file(SHADER, include_str!("../shaders/light.wgsl"));
    host.file("lib/lighting.wgsl", include_str!("../lib/lighting.wgsl").replace("dot(", "dott("));
    let mut settings = Settings::from_text("Cargo.toml", include_str!("../Cargo.toml"))?;
    settings.options.host(host);

    let options = settings.options_for(SHADER, Some("lights2-fog-true"))?;
    let error = validate(&jcp_core::expand_file(SHADER, &options)).unwrap_err().to_string();
    println!("{error}");
    assert!(error.replace('\\', "/").contains("--> lib/lighting.wgsl:4:16"));
    assert!(error.contains("included from shaders/light.wgsl:1:4"));
    Ok(())
}
