//! The message loop: keeps the open files, answers requests and publishes diagnostics.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use jcp_core::__private::editor::Depth;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::{self as lsp, LspNotificationMethod as Notice, LspRequestMethod as Method, Uri};
use serde_json::from_value;

use super::document::{Document, OpenFiles, path_of};
use super::project::Projects;
use super::view::View;
use super::{completion, definition, diagnostics, hover};

/// Whether the editor has sent `shutdown`.
pub(super) enum State {
    Running,
    ShutDown,
}

pub(super) struct Server {
    connection: Connection,
    projects: Projects,
    open_files: OpenFiles,
    /// The files whose diagnostics are out of date.
    stale: BTreeSet<PathBuf>,
    /// For each open file, the other files that its last analysis read.
    inputs: BTreeMap<PathBuf, BTreeSet<PathBuf>>,
}

impl Server {
    pub fn new(connection: Connection, projects: Projects) -> Self {
        Self {
            connection,
            projects,
            open_files: OpenFiles::new(),
            stale: BTreeSet::new(),
            inputs: BTreeMap::new(),
        }
    }

    /// Serves until the editor sends `exit` or goes away.
    pub fn serve(mut self) -> State {
        loop {
            // Waiting messages go first, so only the last of a burst of edits is analysed.
            while self.connection.receiver.is_empty()
                && let Some(path) = self.stale.pop_first()
            {
                self.refresh_diagnostics(path);
            }

            match self.connection.receiver.recv() {
                Ok(Message::Request(request)) if request.method == "shutdown" => {
                    self.send(Response::new_ok(request.id, ()).into());
                    self.wait_for_exit();
                    return State::ShutDown;
                }
                Ok(Message::Request(request)) => {
                    let response = self.answer(request);
                    self.send(response.into());
                }
                Ok(Message::Notification(notification)) if notification.method == "exit" => {
                    return State::Running;
                }
                Ok(Message::Notification(notification)) => {
                    if let Err(error) = self.handle_notification(notification) {
                        eprintln!("jcp ignores a malformed notification: {error}");
                    }
                }
                Ok(Message::Response(_)) => {}
                Err(_) => return State::Running,
            }
        }
    }

    /// After `shutdown`, requests are errors, and notifications other than `exit` are ignored.
    fn wait_for_exit(&self) {
        for message in &self.connection.receiver {
            match message {
                Message::Request(request) => {
                    let code = ErrorCode::InvalidRequest as i32;
                    let text = "the server has been shut down".to_owned();
                    self.send(Response::new_err(request.id, code, text).into());
                }
                Message::Notification(notification) if notification.method == "exit" => return,
                Message::Notification(_) | Message::Response(_) => {}
            }
        }
    }

    fn send(&self, message: Message) {
        // If the editor has gone, the next read ends the loop.
        let _ = self.connection.sender.send(message);
    }

    fn handle_notification(
        &mut self,
        Notification { method, params }: Notification,
    ) -> serde_json::Result<()> {
        match Notice::from(method.as_str()) {
            Notice::TextDocumentDidOpen => {
                let opened = from_value::<lsp::DidOpenTextDocumentParams>(params)?.text_document;
                self.set_text(opened.uri, &opened.text);
            }
            Notice::TextDocumentDidChange => {
                use lsp::TextDocumentContentChangeEvent::TextDocumentContentChangeWholeDocument as Whole;
                let params: lsp::DidChangeTextDocumentParams = from_value(params)?;
                if let Some(Whole(change)) = params.content_changes.last() {
                    self.set_text(params.text_document.text_document_identifier.uri, &change.text);
                }
            }
            Notice::TextDocumentDidClose => {
                self.close(
                    from_value::<lsp::DidCloseTextDocumentParams>(params)?.text_document.uri,
                );
            }

            // Settings or files on disk may have changed.
            Notice::TextDocumentDidSave
            | Notice::WorkspaceDidChangeWatchedFiles
            | Notice::WorkspaceDidChangeConfiguration => {
                self.projects.reload(&params["settings"]);
                self.stale.extend(self.open_files.keys().cloned());
            }
            _ => {}
        }
        Ok(())
    }

    fn set_text(&mut self, uri: Uri, text: &str) {
        let Some(path) = path_of(&uri) else { return };
        self.open_files.insert(path.clone(), Arc::new(Document::new(uri, text)));
        let readers = self.inputs.iter().filter(|(_, inputs)| inputs.contains(&path));
        self.stale.extend(readers.map(|(reader, _)| reader.clone()));
        self.stale.insert(path);
    }

    fn close(&mut self, uri: Uri) {
        let Some(path) = path_of(&uri) else { return };
        self.open_files.remove(&path);
        self.inputs.remove(&path);
        self.publish(uri, Vec::new());
        // Other files may have read its unsaved text.
        self.stale.extend(self.open_files.keys().cloned());
    }

    /// Analyses an open file.
    fn view(&mut self, uri: &Uri, depth: Depth) -> Option<View> {
        let path = path_of(uri)?;
        let document = Arc::clone(self.open_files.get(&path)?);
        Some(View::new(&path, document, self.projects.of(&path), &self.open_files, depth))
    }

    fn refresh_diagnostics(&mut self, path: PathBuf) {
        let Some(uri) = self.open_files.get(&path).map(|document| document.uri.clone()) else {
            return;
        };
        let Some(view) = self.view(&uri, Depth::Branches) else { return };
        self.publish(uri, diagnostics::all(&view));
        self.inputs.insert(path, view.inputs());
    }

    fn publish(&self, uri: Uri, diagnostics: Vec<lsp::Diagnostic>) {
        let params = lsp::PublishDiagnosticsParams { uri, diagnostics, version: None };
        self.send(Notification::new(Notice::TextDocumentPublishDiagnostics.into(), params).into());
    }

    fn answer(&mut self, request: Request) -> Response {
        match Method::from(request.method.as_str()) {
            Method::TextDocumentCompletion => {
                respond::<lsp::CompletionRequest>(request, |params| {
                    let at = params.text_document_position_params;
                    let view = self.view(&at.text_document.uri, Depth::Branches)?;
                    Some(completion::at(&view, at.position)?.into())
                })
            }
            Method::TextDocumentHover => respond::<lsp::HoverRequest>(request, |params| {
                let at = params.text_document_position_params;
                hover::at(&self.view(&at.text_document.uri, Depth::Values)?, at.position)
            }),
            Method::TextDocumentDefinition => {
                respond::<lsp::DefinitionRequest>(request, |params| {
                    let at = params.text_document_position_params;
                    let view = self.view(&at.text_document.uri, Depth::Values)?;
                    Some(lsp::Definition::from(definition::at(&view, at.position)?).into())
                })
            }

            Method::TextDocumentFoldingRange => {
                respond::<lsp::FoldingRangeRequest>(request, |params| {
                    Some(self.view(&params.text_document.uri, Depth::Branches)?.folding_ranges())
                })
            }
            Method::TextDocumentCodeAction => {
                respond::<lsp::CodeActionRequest>(request, |params| {
                    let view = self.view(&params.text_document.uri, Depth::Branches)?;
                    Some(diagnostics::quick_fixes(&view, params.range).map(Into::into).collect())
                })
            }
            unknown => Response::new_err(
                request.id,
                ErrorCode::MethodNotFound as i32,
                format!("jcp has no `{unknown}`"),
            ),
        }
    }
}

/// Gives `handler` the typed parameters of a request, and wraps its result.
fn respond<R: lsp::Request>(
    request: Request,
    handler: impl FnOnce(R::Params) -> R::Result,
) -> Response {
    match from_value(request.params) {
        Ok(params) => Response::new_ok(request.id, handler(params)),
        Err(error) => {
            Response::new_err(request.id, ErrorCode::InvalidParams as i32, error.to_string())
        }
    }
}
