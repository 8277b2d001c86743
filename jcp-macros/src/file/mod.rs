//! Implements `preprocess_file!`, `preprocess_expr!` and `preprocess_str!`, which expand a separate
//! file.

mod editor;
mod emit;
pub(crate) mod hygiene;
mod memo;
mod request;

use jcp_core::__private::macros::{Call, CallKind, Copies};
use jcp_core::{Options, Result};
use proc_macro::TokenStream;

use self::emit::{Emitted, Emitter};
use self::hygiene::Scope;
use self::memo::Memo;
pub(crate) use self::request::Request;
use crate::package::{Package, compiler};
use crate::rustc_feedback;

pub(crate) fn expand(request: &Request) -> TokenStream {
    let Emitted { mut text, is_inline } = match code(request) {
        Ok(code) => code,
        Err(error) => return rustc_feedback::report(error),
    };
    if request.kind != CallKind::File && !request.resumed {
        text = format!("{{ {text}\n}}");
    }
    match text.parse() {
        Ok(tokens) if !is_inline && !text.contains(Copies::HYGIENE) => tokens,
        Ok(tokens) => {
            let scope = if is_inline { Scope::AllTokens } else { Scope::HygieneIdent };
            hygiene::apply_to_generated(tokens, request.hygiene, scope)
        }
        Err(error) => rustc_feedback::error(&format!(
            "{}!({}) does not give Rust tokens: {error}",
            request.kind.name(),
            request.arguments
        )),
    }
}

fn code(request: &Request) -> Result<Emitted> {
    let call = Call::parse(request.kind, &request.arguments)?;
    let package = Package::current()?;
    let memo = Memo::new(request, &call, &package);
    let emitter = Emitter { request, call: &call, package: &package, memo: memo.clone() };
    if let Some(code) = emitter.recalled() {
        return Ok(code);
    }

    let mut options = call.options(&package.manifest)?;
    if let Some(memo) = memo {
        options.host(memo);
    }
    options.line_map(call.kind != CallKind::Str);

    let expand = |options: &Options| call.expand(&package.root, options);
    match request.answers.expand(&package, &mut options, expand) {
        // An editor keeps no record of inputs, and shows the warnings of the real build.
        Ok(expansion) if compiler().is_none() && call.kind == CallKind::File => {
            expansion.single_output()?.map(rustc_feedback::check_brackets).transpose()?;
            let mut text = expansion.text()?.to_owned();
            if editor::is_among_items(&call, &package) {
                text = call.with_source_module(
                    &text,
                    &package.root,
                    &options,
                    rustc_feedback::unique(&request.arguments),
                );
            }
            Ok(Emitted { text, is_inline: true })
        }
        Ok(expansion) => emitter.code(&expansion),
        Err(probes) => {
            let text = match &package.krate {
                Some(krate) => request.ask(krate, &probes),
                None => request.call_again(&probes.first),
            };
            Ok(Emitted { text, is_inline: false })
        }
    }
}
