//! What the fuzz targets share.

use jcp_core::{Comments, Dialect, Limit, MemoryHost, Options, Setting};

/// Random bytes seldom spell a directive, so each byte from 128 on stands for one of `words`.
pub fn text(bytes: &[u8], words: &[&str]) -> String {
    let mut text = String::new();
    for &byte in bytes {
        match byte.checked_sub(128) {
            Some(number) => text += words[usize::from(number) % words.len()],
            None => text.push(byte.into()),
        }
    }
    text
}

/// Options with small limits and files in memory. Each of `bits` makes one setting.
pub fn options(bits: u8) -> Options {
    let (mut options, mut host) = (Options::new(), MemoryHost::default());
    host.file("i.txt", "//#if a\né/*$n$*/\n//#endif\n//#prefix+\nx")
        .file("d.toml", "k = [1, { t = 'é' }]");
    host.file("d.json", "{\"k\": null}").file("d.xml", "<a k='1'><b>é</b><b/></a>");
    options.host(host).line_map(true).set(Setting::Define("n".into(), 2.into()));
    options.tokens().set("a", true).set("b", false);
    options.set(Setting::Limit(Limit::Rounds, 200)).set(Setting::Limit(Limit::Size, 1 << 16));
    let settings = [
        Setting::Dialect(Dialect::Classic),
        Setting::KeepLines(true),
        Setting::Whitespace(true),
        Setting::Blocks(true),
        Setting::PreserveIndent(true),
        Setting::UnknownFalse(true),
        Setting::Comments(Comments::Remove),
    ];
    for (bit, setting) in settings.into_iter().enumerate() {
        if bits >> bit & 1 == 1 {
            options.set(setting);
        }
    }
    options
}
