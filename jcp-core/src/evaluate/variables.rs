//! Resolves names to variables, jcp tokens and cfgs, and checks assignments.

use super::Context;
use super::context::Bindings;
use super::scope::Slot;
use crate::options::TokenState;
use crate::parse::Special;
use crate::parse::expr::{NameId, Names};
use crate::parse::foreign_syntax::cfg_name_hint;
use crate::support::diagnostic::did_you_mean;
use crate::{Cfg, Diagnostic, Kind, Limit, Result, Value};

/// All variables together may hold this many times the size limit.
const SCOPE_PER_SIZE_LIMIT: usize = 4;

impl Context<'_> {
    /// Returns the slot of each name, creating the slots that do not exist yet.
    pub(super) fn bind(&mut self, names: &Names) -> Vec<usize> {
        let mut slots = Vec::with_capacity(names.all.len());
        for name in &names.all {
            slots.push(self.slot(&name.key));
        }
        slots
    }

    fn slot(&mut self, key: &str) -> usize {
        if let Some(&slot) = self.scope.positions.get(key) {
            return slot;
        }
        let global = match self.globals.values.get(key) {
            Some(changed) => changed.clone(),
            None => self.job.options.defines.get(key).cloned(),
        };
        self.scope.positions.insert(key, self.scope.slots.len());
        self.scope.slots.push(Slot {
            local: None,
            global,
            changed_global: None,
            token: None,
            was_provided: false,
            was_tested: false,
        });
        self.scope.slots.len() - 1
    }

    /// Binds a name that comes from user code rather than from a document, and calls `act` with it.
    fn with_name<T>(
        &mut self,
        name: &str,
        act: impl FnOnce(&mut Self, NameId, &Bindings<'_>) -> Result<T>,
    ) -> Result<T> {
        self.document.syntax.check_nesting(name.matches('.').count())?;
        let mut names = Names::default();
        let id = names.intern(name.trim());
        let slots = self.bind(&names);
        act(self, id, &Bindings { names: &names.all, slots: &slots })
    }

    /// The value that `name` has in an expression, if it has one.
    pub fn variable(&mut self, name: &str) -> Result<Option<Value>> {
        self.with_name(name, Self::lookup)
    }

    /// Sets a variable, as `//#local` does.
    pub fn set_local(&mut self, name: &str, value: Value) -> Result<()> {
        self.with_name(name, |context, id, bindings| context.assign_local(id, bindings, value))
    }

    pub(super) fn lookup(&mut self, id: NameId, bindings: &Bindings<'_>) -> Result<Option<Value>> {
        match self.lookup_variable(id, bindings)? {
            None => Ok(self.lookup_token(id, bindings)?.map(Value::Bool)),
            found => Ok(found),
        }
    }

    fn lookup_variable(&mut self, id: NameId, bindings: &Bindings<'_>) -> Result<Option<Value>> {
        let name = &bindings.names[id];
        if let Slot { local: None, was_tested: false, .. } = self.scope.slots[bindings.slots[id]] {
            self.note_tested(id, bindings);
        }
        if let Some(value) = self.stored(id, bindings) {
            return Ok(Some(value.clone()));
        }
        if let Some(special) = name.special {
            return self.read_special(special, &name.written);
        }
        let provided = self.job.options.extensions.provide(&name.key)?;
        self.note_provided(bindings.slots[id], &name.key, provided.as_ref());
        Ok(provided)
    }

    /// Records a name that the options decide. For `a.b`, that is `a` if it is a table.
    fn note_tested(&mut self, id: NameId, bindings: &Bindings<'_>) {
        let name = &bindings.names[id];
        let slot = &mut self.scope.slots[bindings.slots[id]];
        slot.was_tested = true;
        let is_own = slot.local.is_some()
            || slot.changed_global.is_some()
            || self.globals.values.contains(&name.key);
        if is_own || name.special.is_some() {
            return;
        }

        if slot.global.is_none() {
            if let Some(owner) = name.owner
                && self.stored(owner, bindings).is_some()
            {
                return self.note_tested(owner, bindings);
            }
            if let Ok(Some(_)) = self.job.options.tokens.spelled(&name.written) {
                return;
            }
            self.result.tested.tokens.insert(name.written.clone());
        }
        self.result.tested.variables.insert(name.key.clone());
    }

    /// The variable with the whole name or, failing that, a field of a table.
    pub(super) fn stored(&self, id: NameId, bindings: &Bindings<'_>) -> Option<&Value> {
        self.scope.value(bindings.slots[id]).or_else(|| {
            let name = &bindings.names[id];
            let owner = name.owner?;
            let Value::Table(table) = self.stored(owner, bindings)? else { return None };
            table.get(&name.written[bindings.names[owner].written.len() + 1..])
        })
    }

    fn lookup_token(&mut self, id: NameId, bindings: &Bindings<'_>) -> Result<Option<bool>> {
        let written = &bindings.names[id].written;
        let slot = bindings.slots[id];
        // Spellings that differ in case share a slot, but may be different tokens.
        if let Some((spelling, enabled)) = &self.scope.slots[slot].token
            && spelling == written
        {
            return Ok(Some(*enabled));
        }
        let Some(token) = self.job.options.tokens.spelled(written)? else { return Ok(None) };
        let enabled = self.token(token)?;
        // Analysis must see every lookup, so it gets no cache.
        if self.job.observer.is_some() {
            return Ok(Some(enabled));
        }
        self.scope.slots[slot].token = Some((written.clone(), enabled));
        Ok(Some(enabled))
    }

    /// Whether the token of exactly this name is enabled.
    pub fn token(&self, token: &str) -> Result<bool> {
        if let Some(enabled) = self.nested_token(token) {
            return Ok(enabled);
        }
        if let Ok(mut tested) = self.tested_tokens.lock()
            && !tested.contains(token)
        {
            tested.insert(token.to_owned());
        }
        let options = self.job.options;
        match options.tokens.state(token) {
            Some(TokenState::Known(enabled)) => Ok(enabled),
            Some(TokenState::FromCfg) => self.cfg(&Cfg::new("feature", Some(token))),
            None if options.unknown_false => Ok(false),
            None => Err(options.unknown_token(token)),
        }
    }

    pub(super) fn cfg(&self, cfg: &Cfg) -> Result<bool> {
        match &self.job.options.extensions.cfg {
            Some(source) => {
                let is_on = source(cfg)?;
                self.note_cfg(cfg, is_on);
                if let Some(observer) = self.job.observer {
                    observer.asked(cfg, is_on);
                }
                Ok(is_on)
            }
            None => {
                Err(Diagnostic::new(Kind::UnknownName, format!("`cfg({cfg})` is not known here"))
                    .with_hint(self.job.options.front_end.cfg_hint()))
            }
        }
    }

    pub(super) fn load(&mut self, id: NameId, bindings: &Bindings<'_>) -> Result<Value> {
        match self.lookup(id, bindings)? {
            Some(value) => Ok(value),
            None if self.job.options.unknown_false => Ok(Value::Bool(false)),
            None => Err(self.unknown_variable(id, bindings)),
        }
    }

    pub(super) fn is_defined(&mut self, id: NameId, bindings: &Bindings<'_>) -> Result<bool> {
        Ok(self.lookup_variable(id, bindings)?.is_some()
            || self.lookup_token(id, bindings)? == Some(true))
    }

    fn unknown_variable(&self, mut id: NameId, bindings: &Bindings<'_>) -> Diagnostic {
        let name = &bindings.names[id];
        while let Some(owner) = bindings.names[id].owner {
            if let Some(table @ Value::Table(_)) = self.stored(owner, bindings) {
                let field = &bindings.names[id].written[bindings.names[owner].written.len() + 1..];
                if let Err(error) = super::operators::field(table, field) {
                    return error;
                }
            }
            id = owner;
        }

        let written = &name.written;
        if name.special == Some(Special::Env) {
            let message = format!(
                "the environment variable `{}` is not set",
                written.split_once('.').map_or("", |parts| parts.1)
            );
            return Diagnostic::new(Kind::UnknownName, message)
                .with_hint(format!("set it, or test for it first with `//#ifdef {written}`"));
        }

        let is_set = |name: &&str| {
            self.scope.positions.get(name).is_some_and(|&slot| self.scope.value(slot).is_some())
        };
        let mut known =
            self.scope.positions.names().filter(is_set).chain(self.globals.values.names());
        unknown_name(written, &mut known, self.job.options)
    }

    pub(super) fn assign_local(
        &mut self,
        id: NameId,
        bindings: &Bindings<'_>,
        value: Value,
    ) -> Result<()> {
        let name = &bindings.names[id];
        let slot = bindings.slots[id];
        if let Some(special) = name.special {
            return self.write_special(special, &name.written, &value);
        }
        if let Slot { global: Some(_), .. } = self.scope.slots[slot] {
            let message = format!("the local `{}` would hide a global", name.written);
            return Err(Diagnostic::new(Kind::Value, message)
                .with_hint("choose another name, or change the global with `//#define`"));
        }
        self.scope.replace_local(slot, Some(value));
        self.check_scope_size()
    }

    /// Sets a global. Returns true if it already had a value.
    pub(super) fn assign_global(
        &mut self,
        id: NameId,
        bindings: &Bindings<'_>,
        value: Value,
    ) -> Result<bool> {
        let name = &bindings.names[id];
        if let Some(special) = name.special {
            return self.write_special(special, &name.written, &value).map(|()| false);
        }
        let old = self.scope.replace_global(bindings.slots[id], &name.key, Some(value));
        self.check_scope_size().map(|()| old.is_some())
    }

    fn check_scope_size(&self) -> Result<()> {
        if self.scope.size / SCOPE_PER_SIZE_LIMIT > self.limits.size {
            return Err(Limit::Size.exceeded(
                self.limits.size,
                "all variables together hold more than 4 times the size limit",
            ));
        }
        Ok(())
    }

    pub(super) fn undefine(&mut self, id: NameId, bindings: &Bindings<'_>) -> Result<()> {
        let slot = bindings.slots[id];
        if self.scope.replace_local(slot, None).is_none()
            && self.scope.replace_global(slot, &bindings.names[id].key, None).is_none()
        {
            let message = format!(
                "cannot undefine `{}`, which is not a variable",
                bindings.names[id].written
            );
            return Err(Diagnostic::new(Kind::UnknownName, message)
                .with_hint("test for it first, with `//#ifdef`"));
        }
        Ok(())
    }
}

/// The error for an unknown `name`. It suggests one of `variables`, or a name that `options`
/// define.
pub fn unknown_name(
    name: &str,
    variables: &mut dyn Iterator<Item = &str>,
    options: &crate::Options,
) -> Diagnostic {
    let mut known: Vec<String> =
        options.tokens.names().map(|token| token.replace('-', "_")).collect();
    known.extend(variables.map(str::to_owned));
    known.extend(options.defines.names().map(str::to_owned));
    known.extend(Special::names().map(str::to_owned));

    let hint = if name.to_lowercase().starts_with("cargo.") {
        "the variables from Cargo are cargo.pkg.name, cargo.pkg.version, cargo.target, cargo.profile and cargo.rustc".to_owned()
    } else if options
        .tokens
        .names()
        .any(|token| token.strip_prefix(name).is_some_and(|rest| rest.starts_with('-')))
    {
        "in an expression, write `_` for the `-` in a token's name".to_owned()
    } else {
        let similar = did_you_mean(name, &mut known.iter().map(String::as_str));
        cfg_name_hint(name).unwrap_or_else(|| options.front_end.name_hint(name, similar))
    };
    Diagnostic::new(Kind::UnknownName, format!("unknown variable or token `{name}`"))
        .with_hint(hint)
}
