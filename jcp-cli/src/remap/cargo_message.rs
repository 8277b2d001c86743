//! One line of Cargo's `--message-format=json`.

use std::path::Path;

use cargo_metadata::Message;
use cargo_metadata::diagnostic::Diagnostic;
use serde_json::Value;

pub(crate) struct CargoMessage {
    /// `None` if cargo_metadata does not know this kind of message.
    pub typed: Option<Message>,
    /// The whole line, with the fields that `typed` lacks. Null if the line is not JSON.
    json: Value,
}

impl CargoMessage {
    pub fn parse(line: &[u8]) -> Self {
        let mut parser = serde_json::Deserializer::from_slice(line);
        // A span nests once for each macro call that it came through.
        parser.disable_recursion_limit();
        let json: Value = parser.into_iter().next().and_then(Result::ok).unwrap_or_default();
        Self { typed: serde_json::from_value(json.clone()).ok(), json }
    }

    /// False for a line that something else has printed, such as a procedural macro.
    pub fn is_from_cargo(&self) -> bool {
        self.json["reason"].is_string()
    }

    /// rustc's own text of a diagnostic, even of one that cargo_metadata cannot read.
    pub fn rendered(&self) -> Option<&str> {
        self.json["message"]["rendered"].as_str()
    }

    /// The folder of the package that the message is about. cargo_metadata has it only for
    /// artifacts.
    pub fn package_root(&self) -> Option<&Path> {
        Path::new(self.json["manifest_path"].as_str()?).parent()
    }

    /// Puts a rewritten diagnostic in place of rustc's, keeping the fields that its type lacks.
    pub fn replace_diagnostic(&mut self, diagnostic: &Diagnostic) {
        if let Ok(new) = serde_json::to_value(diagnostic) {
            merge(&mut self.json["message"], new);
        }
    }

    pub fn to_line(&self) -> String {
        format!("{}\n", self.json)
    }
}

/// Overwrites `old` with `new`, except for the keys that only `old` has.
fn merge(old: &mut Value, new: Value) {
    // The rewrite drops the expansions of jcp's own macros.
    while old["macro_decl_name"].is_string() && old["macro_decl_name"] != new["macro_decl_name"] {
        *old = old["span"]["expansion"].clone();
    }

    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (key, value) in new {
                merge(old.entry(key).or_insert(Value::Null), value);
            }
        }
        (Value::Array(old), Value::Array(new)) => {
            // The rewrite adds its notes at the front, so the lists are matched up from the end.
            old.reverse();
            old.resize(new.len(), Value::Null);
            old.reverse();
            old.iter_mut().zip(new).for_each(|(old, new)| merge(old, new));
        }
        (old, new) => *old = new,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    #[test]
    fn unknown_fields_stay_with_their_own_objects() {
        let outer = json!({"macro_decl_name": "outer!", "unknown": 3});
        let mut old = json!({
            "unknown": 1,
            "children": [{"message": "help", "unknown": 2}],
            "expansion": {"macro_decl_name": "__jcp_0!", "unknown": 0, "span": {"expansion": outer}},
        });
        let children = json!([{"message": "note"}, {"message": "new help"}]);
        super::merge(
            &mut old,
            json!({"children": children, "expansion": {"macro_decl_name": "outer!"}}),
        );

        let children = json!([{"message": "note"}, {"message": "new help", "unknown": 2}]);
        assert_eq!(old, json!({"unknown": 1, "children": children, "expansion": outer}));
    }
}
