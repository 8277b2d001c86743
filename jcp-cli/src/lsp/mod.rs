//! `jcp lsp`, a language server for the markers in any file.
//!
//! It runs no code of the project: it reads Cargo.toml itself, and the records that builds have left.

mod completion;
mod cursor;
mod definition;
mod diagnostics;
mod document;
mod hover;
mod project;
mod reference;
mod view;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use jcp_core::__private::Depth;
use jcp_core::{Diagnostic, Kind};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use self::document::{Document, path_of};
use self::project::{Configuration, Projects};
use self::view::View;
use crate::report::Outcome;

/// The open files, with their unsaved text.
type OpenFiles = BTreeMap<PathBuf, Arc<Document>>;

struct Server {
    connection: Connection,
    projects: Projects,
    files: OpenFiles,
    /// The files whose diagnostics are out of date.
    stale: BTreeSet<PathBuf>,
    /// For each open file, the others that its last analysis read.
    inputs: BTreeMap<PathBuf, BTreeSet<PathBuf>>,
}

pub(crate) fn run() -> Outcome {
    let failed = |error: &dyn std::fmt::Display| {
        Diagnostic::new(Kind::Io, format!("the editor's connection failed: {error}"))
    };
    let (connection, threads) = Connection::stdio();
    let capabilities = json!({
        "textDocumentSync": {"openClose": true, "change": 1, "save": true},
        "completionProvider": {"triggerCharacters": ["#", "$", "\""]},
        "hoverProvider": true,
        "definitionProvider": true,
        "foldingRangeProvider": true,
        "codeActionProvider": {"codeActionKinds": ["quickfix"]},
    });
    let start = connection.initialize(capabilities).map_err(|error| failed(&error))?;
    let root =
        path_of(&start["rootUri"]).or_else(|| std::env::current_dir().ok()).unwrap_or_default();
    // In the project's folder, rust-toolchain.toml could make `rustc` any program.
    let _ = std::env::set_current_dir(root.ancestors().last().unwrap_or(&root));
    let projects = Projects::new(Configuration::new(&start["initializationOptions"], root));
    Server {
        connection,
        projects,
        files: OpenFiles::new(),
        stale: BTreeSet::new(),
        inputs: BTreeMap::new(),
    }
    .serve();
    threads.join().map_err(|error| failed(&error).into())
}

impl Server {
    fn serve(mut self) {
        loop {
            // Of a burst of edits, only the last is analysed.
            while self.connection.receiver.is_empty()
                && let Some(path) = self.stale.pop_first()
            {
                self.publish(path);
            }
            match self.connection.receiver.recv() {
                Ok(Message::Request(request))
                    if self.connection.handle_shutdown(&request).unwrap_or(true) =>
                {
                    return;
                }
                Ok(Message::Request(request)) => {
                    let response = self.answer(request);
                    self.send(response.into());
                }
                Ok(Message::Notification(notification)) if notification.method == "exit" => return,
                Ok(Message::Notification(notification)) => self.take_notice(&notification),
                Ok(Message::Response(_)) => {}
                Err(_) => return,
            }
        }
    }

    fn send(&self, message: Message) {
        // If the editor has gone, the next read ends the loop.
        let _ = self.connection.sender.send(message);
    }

    fn take_notice(&mut self, Notification { method, params }: &Notification) {
        let document = &params["textDocument"];
        let typed = params["contentChanges"]
            .as_array()
            .and_then(|changes| changes.last())
            .unwrap_or(document);
        match (method.as_str(), path_of(&document["uri"])) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(path)) => {
                let text = Document::new(
                    document["uri"].clone(),
                    typed["text"].as_str().unwrap_or_default(),
                );
                self.files.insert(path.clone(), Arc::new(text));
                let readers = self.inputs.iter().filter(|(_, inputs)| inputs.contains(&path));
                self.stale.extend(readers.map(|(reader, _)| reader.clone()));
                self.stale.insert(path);
            }
            ("textDocument/didClose", Some(path)) => {
                self.files.remove(&path);
                self.inputs.remove(&path);
                self.send_diagnostics(&document["uri"], Vec::new());
                self.stale.extend(self.files.keys().cloned());
            }
            (
                "textDocument/didSave"
                | "workspace/didChangeWatchedFiles"
                | "workspace/didChangeConfiguration",
                _,
            ) => {
                self.projects.reload(&params["settings"]);
                self.stale.extend(self.files.keys().cloned());
            }
            _ => {}
        }
    }

    fn view(&mut self, path: &std::path::Path, depth: Depth) -> Option<View> {
        let text = Arc::clone(self.files.get(path)?);
        Some(View::new(path, text, self.projects.of(path), &self.files, depth))
    }

    fn publish(&mut self, path: PathBuf) {
        let Some(view) = self.view(&path, Depth::Branches) else { return };
        self.send_diagnostics(&view.document.uri, diagnostics::all(&view));
        self.inputs.insert(path, view.inputs());
    }

    fn send_diagnostics(&self, uri: &Value, diagnostics: Vec<Value>) {
        let params = json!({"uri": uri, "diagnostics": diagnostics});
        self.send(Notification::new("textDocument/publishDiagnostics".to_owned(), params).into());
    }

    fn answer(&mut self, Request { id, method, params }: Request) -> Response {
        type Handler = fn(&View, &Value) -> Option<Value>;
        let handler: Handler = match method.as_str() {
            "textDocument/completion" => completion::at,
            "textDocument/hover" => hover::at,
            "textDocument/definition" => definition::at,
            "textDocument/foldingRange" => |view, _| Some(view.folds()),
            "textDocument/codeAction" => diagnostics::quick_fixes,
            _ => {
                return Response::new_err(
                    id,
                    ErrorCode::MethodNotFound as i32,
                    format!("jcp has no `{method}`"),
                );
            }
        };
        let depth = if matches!(&*method, "textDocument/hover" | "textDocument/definition") {
            Depth::Values
        } else {
            Depth::Branches
        };
        let view = path_of(&params["textDocument"]["uri"]).and_then(|path| self.view(&path, depth));
        Response::new_ok(id, view.and_then(|view| handler(&view, &params)))
    }
}
