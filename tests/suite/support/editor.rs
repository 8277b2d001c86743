use std::collections::BTreeMap;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use lsp_server::Message;
use serde_json::{Value, json};

/// Only a server that hangs takes this long.
const PATIENCE: Duration = Duration::from_secs(300);

/// Asks a language server what an editor would. In a needle, `|` marks the cursor.
pub struct Editor {
    root: PathBuf,
    server: Child,
    inbox: Receiver<Value>,
    requests: u64,
    texts: BTreeMap<String, String>,
}

impl Editor {
    pub fn start(root: &Path, command: &mut Command, options: Value) -> Self {
        let mut server = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap_or_else(|error| super::ran::cannot_start(command, &error));
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, inbox) = channel();
        std::thread::spawn(move || {
            while let Ok(Some(message)) = Message::read(&mut output) {
                let _ = sender.send(serde_json::to_value(message).unwrap());
            }
        });
        let mut editor =
            Self { root: root.to_owned(), server, inbox, requests: 0, texts: BTreeMap::new() };
        let capabilities = json!({"experimental": {"serverStatusNotification": true}});
        editor.ask("initialize", json!({"rootUri": editor.uri(""), "initializationOptions": options, "capabilities": capabilities}));
        editor.tell("initialized", json!({}));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.root.join(name).display())
    }

    fn send(&mut self, message: Value) {
        let message: Message = serde_json::from_value(message).unwrap();
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    pub fn tell(&mut self, method: &str, params: Value) {
        self.send(json!({"method": method, "params": params}));
    }

    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = self.inbox.recv_timeout(PATIENCE).expect("the server ended or hangs");
            if message["method"].is_string() && !message["id"].is_null() {
                self.send(json!({"id": message["id"], "result": null}));
            } else if is_wanted(&message) {
                return message;
            }
        }
    }

    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        loop {
            self.requests += 1;
            let id = self.requests;
            self.send(json!({"id": id, "method": method, "params": params}));
            let answer = self.wait_for(|message| message["id"] == id);
            // The content changed while the server worked.
            if !matches!(answer["error"]["code"].as_i64(), Some(-32802..=-32800)) {
                assert!(answer["error"].is_null(), "{answer}");
                return answer["result"].clone();
            }
        }
    }

    /// Shows `text` in a file, without saving it.
    pub fn type_in(&mut self, name: &str, text: &str) {
        let document = json!({"uri": self.uri(name), "languageId": "rust", "version": self.requests, "text": text});
        self.requests += 1;
        match self.texts.insert(name.to_owned(), text.to_owned()) {
            None => self.tell("textDocument/didOpen", json!({"textDocument": document})),
            Some(_) => self.tell(
                "textDocument/didChange",
                json!({"textDocument": document, "contentChanges": [{"text": text}]}),
            ),
        }
    }

    pub fn text(&mut self, name: &str) -> String {
        if !self.texts.contains_key(name) {
            self.type_in(name, &std::fs::read_to_string(self.root.join(name)).unwrap());
        }
        self.texts[name].clone()
    }

    #[track_caller]
    pub fn ask_at(&mut self, method: &str, name: &str, needle: &str) -> Value {
        let text = self.text(name);
        let start =
            text.find(&needle.replace('|', "")).unwrap_or_else(|| panic!("no {needle} in {name}"));
        let before = &text[..start + needle.find('|').unwrap()];
        let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let position = json!({"line": before.matches('\n').count(), "character": column});
        let params = json!({
            "textDocument": {"uri": self.uri(name)},
            "position": position,
            "range": {"start": position, "end": position},
            "context": {"includeDeclaration": false, "triggerKind": 1, "diagnostics": []},
        });
        self.ask(&format!("textDocument/{method}"), params)
    }

    #[track_caller]
    pub fn hover(&mut self, name: &str, needle: &str) -> String {
        self.ask_at("hover", name, needle)["contents"]["value"]
            .as_str()
            .unwrap_or_default()
            .to_owned()
    }

    /// The answers to `definition` or `references`, as `FILE:LINE`.
    #[track_caller]
    pub fn places(&mut self, method: &str, name: &str, needle: &str) -> Vec<String> {
        let answer = self.ask_at(method, name, needle);
        let all = answer.as_array().cloned().unwrap_or_else(|| vec![answer]);
        let place = |place: &Value| {
            let file = place["uri"].as_str()?.replace(&self.uri(""), "");
            Some(format!("{file}:{}", place["range"]["start"]["line"].as_u64()? + 1))
        };
        all.iter().filter_map(place).collect()
    }

    #[track_caller]
    pub fn completes(&mut self, name: &str, needle: &str, word: &str) {
        let answer = self.ask_at("completion", name, needle);
        let items = answer.get("items").unwrap_or(&answer).as_array().cloned().unwrap_or_default();
        let labels = Vec::from_iter(items.iter().map(|item| item["label"].as_str().unwrap()));
        assert!(
            labels.iter().any(|label| label.split('(').next() == Some(word)),
            "{needle}: no {word} in {labels:?}"
        );
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}
