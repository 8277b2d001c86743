//! Finds a call's position in an editor, which may give a macro no places.

use jcp_core::__private::Position;
use jcp_core::__private::TokenList;
use jcp_core::__private::{Call, CallKind};

use crate::package::Package;

/// Whether the saved sources have this call among items, and nowhere else.
pub(super) fn is_among_items(call: &Call, package: &Package) -> bool {
    let file_name = call.path.file_name().unwrap_or_default().to_string_lossy();
    let mut positions = Vec::new();
    for path in package.rust_files() {
        let text = jcp_core::__private::read_text(&path).unwrap_or_default();
        if !text.contains(CallKind::File.name()) {
            continue;
        }
        let list = TokenList::new(&text);
        for name in
            list.all().filter(|&at| list.is(at, CallKind::File.name()) && list.is(at + 1, "!"))
        {
            let arguments = &text[list.span_of(list.inside(name + 2)).range()];
            let is_same =
                || Call::parse(CallKind::File, arguments).is_ok_and(|other| other == *call);
            // Parsing every call for every other would be slow in a file of many.
            if (arguments.contains(&*file_name) || arguments.contains('\\')) && is_same() {
                positions.push(Position::of_token(&list, name));
            }
        }
    }
    !positions.is_empty() && positions.iter().all(|position| *position == Position::Items)
}
