use jcp_build::{Config, Value};

fn main() {
    Config::new()
        .source("conditioned")
        // `$checksum("file")`. Reading through the context makes Cargo watch the file.
        .function("checksum", |context, arguments| {
            let [path] = arguments else { return Err("`$checksum` takes one path".into()) };
            let bytes = context.read(path.as_str()?)?;
            let printable = bytes.iter().filter(|byte| byte.is_ascii_graphic());
            Ok(printable.map(|&byte| u32::from(byte)).sum::<u32>().into())
        })
        // `//#action "name", EXPR` sets `name` to the square of a number.
        .action(|context, arguments| {
            let [name, number] = arguments else {
                return Err("expected a name and a number".into());
            };
            let square = number.as_int()?.checked_pow(2).ok_or("the square is too large")?;
            context.set_local(name.as_str()?, square.into())
        })
        // `si.kilo` and `si.mega`
        .variables(|name| {
            Ok(match name {
                "si.kilo" => Some(Value::Int(1_000)),
                "si.mega" => Some(Value::Int(1_000_000)),
                _ => None,
            })
        })
        // Each `//$"""` block becomes one string in a list.
        .text_processor(|_, text| Ok(format!("{:?},\n", Vec::from_iter(text.lines()).join(" "))))
        .run();
}
