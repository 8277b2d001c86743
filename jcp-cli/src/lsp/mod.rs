//! `jcp lsp`, a language server for the markers in any file.
//!
//! It runs no code of the project: it reads Cargo.toml itself, and the records that builds have
//! left.

mod build_folders;
mod completion;
mod cursor;
mod definition;
mod diagnostics;
mod document;
mod hover;
mod project;
mod read_files;
mod reference;
mod server;
mod variants;
mod view;

use jcp_core::{Diagnostic, Kind};
use lsp_server::Connection;
use lsp_types::{
    CodeActionKind, CodeActionOptions, CompletionOptions, ServerCapabilities, TextDocumentSyncKind,
    TextDocumentSyncOptions,
};

use self::document::path_of;
use self::project::{Configuration, Projects};
use self::server::{Server, State};
use crate::report::{Failure, Outcome};

pub(crate) fn run() -> Outcome {
    let failed = |error: &dyn std::fmt::Display| {
        Diagnostic::new(Kind::Io, format!("the editor's connection failed: {error}")).with_hint(
            "`jcp lsp` is for an editor to start: set it as the command of a language server",
        )
    };
    let (connection, threads) = Connection::stdio();
    let capabilities = serde_json::json!(capabilities());
    let params = connection.initialize(capabilities).map_err(|error| failed(&error))?;

    // Only two fields are read, so that an oddity in a client's capabilities cannot stop the
    // server.
    let root = params["rootUri"].as_str().and_then(|uri| path_of(&uri.into()));
    let root = root.or_else(|| std::env::current_dir().ok()).unwrap_or_default();
    // In the project's folder, rust-toolchain.toml could make `rustc` any program.
    let _ = std::env::set_current_dir(root.ancestors().last().unwrap_or(&root));
    let projects = Projects::new(Configuration::new(&params["initializationOptions"], root));

    let state = Server::new(connection, projects).serve();
    threads.join().map_err(|error| failed(&error))?;
    match state {
        State::ShutDown => Ok(()),
        // The protocol demands this status for an `exit` without a `shutdown`.
        State::Running => Err(Failure::Status(1)),
    }
}

fn capabilities() -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::Full),
        save: Some(true.into()),
        ..Default::default()
    };
    let trigger_characters = Some(["#", "$", "\""].map(str::to_owned).into());
    let code_action_kinds = Some(vec![CodeActionKind::QuickFix]);
    ServerCapabilities {
        text_document_sync: Some(sync.into()),
        completion_provider: Some(CompletionOptions { trigger_characters, ..Default::default() }),
        hover_provider: Some(true.into()),
        definition_provider: Some(true.into()),
        folding_range_provider: Some(true.into()),
        code_action_provider: Some(
            CodeActionOptions { code_action_kinds, ..Default::default() }.into(),
        ),
        ..Default::default()
    }
}
