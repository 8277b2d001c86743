//! Finds the position of a macro call in an editor, whose macro server may provide no source
//! locations.

use jcp_core::__private::cargo::package_rust_files;
use jcp_core::__private::macros::{Call, CallKind};
use jcp_core::__private::rust::MacroCall;
use jcp_core::__private::rust::Position;
use jcp_core::__private::rust::TokenList;

use crate::package::Package;

/// Returns true if the saved sources have this call in item position, and nowhere else.
pub(super) fn is_among_items(call: &Call, package: &Package) -> bool {
    let file_name = call.path.file_name().unwrap_or_default().to_string_lossy();
    let mut positions = Vec::new();
    for path in package_rust_files(&package.root) {
        let text = jcp_core::__private::files::read_text(&path).unwrap_or_default();
        if !text.contains(CallKind::File.name()) {
            continue;
        }
        let list = TokenList::new(&text);
        for MacroCall { name, arguments, name_index, .. } in list.macro_calls() {
            let is_same =
                || Call::parse(CallKind::File, arguments).is_ok_and(|other| other == *call);
            // A cheap test first, since parsing every call for every other call would be quadratic.
            let may_be_same = name == CallKind::File.name()
                && (arguments.contains(&*file_name) || arguments.contains('\\'));
            if may_be_same && is_same() {
                positions.push(Position::of_token(&list, name_index));
            }
        }
    }
    !positions.is_empty() && positions.iter().all(|position| *position == Position::Items)
}
