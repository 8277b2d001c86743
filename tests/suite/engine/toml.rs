//! jcp builds TOML tables itself, from the events of `toml_parser`. The `toml` crate is the judge.

use jcp_core::{MemoryHost, Options, Value};
use toml::de::{DeTable, DeValue};

const LINES: [&str; 24] = [
    "[a]",
    "[b]",
    "[a.b]",
    "[a.b.c]",
    "[ 'a' . \"c\" ] # comment",
    "[[a]]",
    "[[a.b]]",
    "[[c]]",
    "a = 1",
    "b = 0x1_F",
    "c = -1_0.5e3",
    "a.b = true",
    "a.c.d = 'x'",
    "b.c = \"\\u00e9\\n\"",
    "b.d = \"\"\"\nx\\\n  y\"\"\"",
    "a = {}",
    "b = { c.d = 1, c.e = [1, [2], { f = 3 },], }",
    "c = { a = {}, a.b = 1 }",
    "a = []",
    "d = [1979-05-27 07:32:00.50z, 07:32, 1979-05-27t00:00:00.000-00:00, 00:00:00.1234567891]",
    "e = 1979-13-27",
    "f = [1 2]",
    "g = ",
    "",
];

fn table_value(table: &DeTable<'_>) -> Value {
    let mut entries = Vec::from_iter(table);
    entries.sort_by_key(|(key, _)| key.span().start);
    let entries = entries.iter().map(|(key, node)| (key.to_string(), value(node.get_ref())));
    Value::table(entries.collect())
}

fn value(node: &DeValue<'_>) -> Value {
    match node {
        DeValue::String(text) => text.as_ref().into(),
        DeValue::Integer(n) => i64::from_str_radix(n.as_str(), n.radix()).unwrap().into(),
        DeValue::Float(number) => number.as_str().parse::<f64>().unwrap().into(),
        DeValue::Boolean(flag) => (*flag).into(),
        DeValue::Datetime(time) => time.to_string().into(),
        DeValue::Array(items) => Value::list(items.iter().map(|n| value(n.get_ref())).collect()),
        DeValue::Table(table) => table_value(table),
    }
}

#[test]
fn random_documents_are_read_as_the_toml_crate_reads_them() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut valid = 0;
    for _ in 0..8000 {
        let lines = (0..random.usize(1..6)).map(|_| LINES[random.usize(..LINES.len())]);
        let text = Vec::from_iter(lines).join("\n");
        let mut host = MemoryHost::default();
        host.file("a.toml", text.as_str());

        let found =
            jcp_core::evaluate("load(\"a.toml\")", "", "".as_ref(), Options::new().host(host));
        let expected = DeTable::parse(&text).map(|table| table_value(table.get_ref()));
        valid += usize::from(expected.is_ok());
        assert_eq!(found.ok(), expected.ok(), "\n{text}");
    }
    assert!(valid > 2000, "{valid}");
}
