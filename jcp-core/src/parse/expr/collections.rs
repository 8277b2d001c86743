//! The grammar of lists, tables, indices and slices.

use std::sync::Arc;

use super::compile::Compiler;
use super::lexer::{Lexeme, syntax_error};
use super::{Comprehension, Opcode, Operator};
use crate::parse::builtins::{SLICE, SLICE_TO_END};
use crate::value::Keys;
use crate::{Result, Value};

impl Compiler<'_, '_> {
    /// What follows the `[` of a list.
    pub(super) fn list(&mut self, start: usize) -> Result<()> {
        let first = self.instructions.len();
        let mut count = 0;
        while self.has_item(b']', count)? {
            self.nested(Self::value)?;
            count += 1;
            if count == 1 && self.has_additions() && self.eat_word("for")? {
                return self.comprehension(first, start);
            }
        }
        self.emit(Opcode::List(count), start);
        Ok(())
    }

    /// The rest of `[ITEM for PATTERN in LIST if FILTER]`. The instructions from `first` on are
    /// those of the item, which move behind the others.
    fn comprehension(&mut self, first: usize, start: usize) -> Result<()> {
        let mut item = self.instructions.split_off(first);
        let pattern = self.pattern()?;
        let list_start = self.span.start;
        self.nested(Self::value)?;
        // A placeholder, until the length of the filter is known.
        let head = self.instructions.len();
        self.emit(Opcode::Not, list_start);

        if self.eat_word("if")? {
            self.nested(Self::value)?;
        } else {
            self.emit(Opcode::Push(Value::Bool(true)), start);
        }
        self.expect(b']')?;

        let filter_len = self.instructions.len() - head - 1;
        let comprehension = Comprehension { pattern, filter_len, item_len: item.len() };
        self.instructions[head].opcode = Opcode::Each(Box::new(comprehension));
        self.instructions.append(&mut item);
        self.emit(Opcode::EndEach, start);
        Ok(())
    }

    /// What follows the `{` of a table.
    pub(super) fn table(&mut self, start: usize) -> Result<()> {
        let mut keys = Keys::default();
        while self.has_item(b'}', keys.names.len())? {
            let written = &self.parser.text[self.span.range()];
            let key = match &self.next {
                Lexeme::Literal(Value::Str(key)) => key.as_str(),
                Lexeme::Name if !written.contains('.') => written,
                _ => return Err(self.expected("a key").with_hint(HOW_TO_WRITE_A_TABLE)),
            };
            if keys.position(key).is_some() {
                return Err(syntax_error("this key is given twice", "remove one", self.span));
            }
            keys.push(key.to_owned());

            self.advance()?;
            self.expect(b'=').map_err(|error| error.with_hint(HOW_TO_WRITE_A_TABLE))?;
            self.nested(Self::value)?;
        }
        self.emit(Opcode::Table(Arc::new(keys)), start);
        Ok(())
    }

    /// What follows the `[` after a value: `i]`, or `a..b]` with either end optional.
    pub(super) fn index(&mut self, start: usize) -> Result<()> {
        let bound = |inner: &mut Self| inner.binary(Operator::LOGICAL);
        if matches!(self.next, Lexeme::Range { .. }) && self.has_additions() {
            self.emit(Opcode::Push(Value::Int(0)), start);
        } else {
            self.nested(bound)?;
        }

        let mut opcode = Opcode::Index;
        if let Lexeme::Range { inclusive } = self.next
            && self.has_additions()
        {
            self.advance()?;
            opcode = Opcode::Call(&SLICE_TO_END);
            if inclusive || self.next != Lexeme::Punct(b']') {
                self.nested(bound)?;
                self.emit(Opcode::Push(Value::Bool(inclusive)), start);
                opcode = Opcode::Call(&SLICE);
            }
        }
        self.expect(b']')?;
        self.emit(opcode, start);
        Ok(())
    }

    fn has_additions(&self) -> bool {
        self.parser.syntax.dialect_rules().additions
    }
}

const HOW_TO_WRITE_A_TABLE: &str = "write a table as `{ name = \"u8\", \"any key\" = 8 }`";
