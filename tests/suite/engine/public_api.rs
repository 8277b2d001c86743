//! The documented API of the three libraries is a snapshot, so that no change to it goes unseen.
//!
//! rustdoc's JSON needs a nightly compiler, so this reads the sources with syn.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::{Attribute, Item, Meta, Token, UseTree, Visibility};

use crate::support::{assert_snapshot, repository};

/// rustdoc hides these, but the first release documented them.
const RELEASED: [&str; 3] = ["package", "read_text", "replace_file"];

/// A path from the crate's root.
type ItemPath = Vec<String>;

/// The modules of a library, as they are with some features.
struct Library {
    features: BTreeSet<String>,
    modules: BTreeMap<ItemPath, Vec<Item>>,
}

/// A name that a module declares or imports.
struct Binding {
    name: String,
    /// The path that is imported, as it is written.
    import: Option<Vec<String>>,
    is_documented: bool,
}

fn text(tokens: &dyn ToTokens) -> String {
    let mut text = tokens.to_token_stream().to_string();
    for tight in [" ::", ":: ", " <", "< ", " >", "& ", " ,", " :", " (", "# ", " !", "? "] {
        text = text.replace(tight, tight.trim());
    }
    text.replace(",)", ")").replace("->(", "-> (").replace(":(", ": (")
}

fn attributes_of(item: &Item) -> Vec<Attribute> {
    let parser = |input: syn::parse::ParseStream<'_>| {
        let attributes = input.call(Attribute::parse_outer)?;
        input.parse::<proc_macro2::TokenStream>().map(|_| attributes)
    };
    syn::parse::Parser::parse2(parser, item.to_token_stream()).unwrap()
}

fn is_hidden(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|attribute| text(&attribute.meta) == "doc(hidden)")
}

/// The attributes that a user of the item can notice.
fn promises(attributes: &[Attribute]) -> String {
    let kept = ["derive", "non_exhaustive", "deprecated", "macro_export", "proc_macro", "repr"];
    let texts = attributes.iter().map(|attribute| text(&attribute.meta));
    let texts = texts.filter(|text| kept.iter().any(|name| text.starts_with(name)));
    texts.map(|text| format!("#[{text}] ")).collect()
}

fn declaration(item: &Item) -> Option<(String, bool)> {
    let (name, visibility) = match item {
        Item::Const(item) => (&item.ident, &item.vis),
        Item::Enum(item) => (&item.ident, &item.vis),
        Item::Fn(item) => (&item.sig.ident, &item.vis),
        Item::Mod(item) => (&item.ident, &item.vis),
        Item::Static(item) => (&item.ident, &item.vis),
        Item::Struct(item) => (&item.ident, &item.vis),
        Item::Trait(item) => (&item.ident, &item.vis),
        Item::Type(item) => (&item.ident, &item.vis),
        Item::Macro(item) => {
            let is_exported = promises(&item.attrs).contains("macro_export");
            return Some((item.ident.as_ref()?.to_string(), is_exported));
        }
        _ => return None,
    };
    Some((name.to_string(), matches!(visibility, Visibility::Public(_))))
}

/// Adds each name that `tree` imports, with its path.
fn imports(tree: &UseTree, mut path: Vec<String>, found: &mut Vec<(String, Vec<String>)>) {
    match tree {
        UseTree::Path(step) => {
            path.push(step.ident.to_string());
            imports(&step.tree, path, found);
        }
        UseTree::Group(group) => {
            group.items.iter().for_each(|tree| imports(tree, path.clone(), found))
        }
        UseTree::Name(name) if name.ident == "self" => {
            found.push((path[path.len() - 1].clone(), path))
        }
        UseTree::Name(syn::UseName { ident: ident @ name })
        | UseTree::Rename(syn::UseRename { ident, rename: name, .. }) => {
            path.push(ident.to_string());
            found.push((name.to_string(), path));
        }
        UseTree::Glob(_) => found.push(("*".to_owned(), path)),
    }
}

impl Library {
    fn holds(&self, predicate: &Meta) -> bool {
        let name = text(predicate.path());
        let Meta::List(list) = predicate else {
            let is_feature = |feature| text(predicate) == format!("feature = \"{feature}\"");
            return name == "unix" || self.features.iter().any(is_feature);
        };
        let parts = list.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated).unwrap();
        match name.as_str() {
            "any" => parts.iter().any(|part| self.holds(part)),
            "not" => !self.holds(&parts[0]),
            _ => parts.iter().all(|part| self.holds(part)),
        }
    }

    fn is_compiled(&self, attributes: &[Attribute]) -> bool {
        attributes.iter().all(|found| !found.path().is_ident("cfg") || self.holds(&found.meta))
    }

    fn is_shown(&self, attributes: &[Attribute]) -> bool {
        self.is_compiled(attributes) && !is_hidden(attributes)
    }

    fn read_module(&mut self, root: &Path, path: ItemPath, inline: Option<Vec<Item>>) {
        let mut items = inline.unwrap_or_else(|| {
            let name = if path.is_empty() { "lib".to_owned() } else { path.join("/") };
            let read = |suffix| std::fs::read_to_string(root.join(format!("{name}{suffix}")));
            syn::parse_file(&read(".rs").or_else(|_| read("/mod.rs")).unwrap()).unwrap().items
        });
        items.retain(|item| self.is_compiled(&attributes_of(item)));
        for item in &items {
            if let Item::Mod(module) = item {
                let inner = [&path[..], &[module.ident.to_string()]].concat();
                self.read_module(root, inner, module.content.clone().map(|content| content.1));
            }
        }
        self.modules.insert(path, items);
    }

    fn bindings(&self, module: &[String]) -> Vec<Binding> {
        let mut bindings = Vec::new();
        for item in self.modules.get(module).into_iter().flatten() {
            if let Item::Use(item) = item {
                let mut found = Vec::new();
                imports(&item.tree, Vec::new(), &mut found);
                for (name, path) in found {
                    let is_shown = !is_hidden(&item.attrs) || RELEASED.contains(&name.as_str());
                    let is_documented = matches!(item.vis, Visibility::Public(_)) && is_shown;
                    bindings.push(Binding { name, import: Some(path), is_documented });
                }
            } else if let Some((name, is_public)) = declaration(item) {
                let is_documented = is_public && !is_hidden(&attributes_of(item));
                bindings.push(Binding { name, import: None, is_documented });
            }
        }
        bindings
    }

    /// Where `path` is declared, as `module` writes it. `None` if that is in another crate.
    fn resolve(&self, module: &[String], path: &[String]) -> Option<ItemPath> {
        let Some((first, rest)) = path.split_first() else { return Some(module.to_vec()) };
        let next = match first.as_str() {
            "crate" => Vec::new(),
            "self" => module.to_vec(),
            "super" => module[..module.len() - 1].to_vec(),
            name => {
                let bindings = self.bindings(module);
                let inner = [module, std::slice::from_ref(first)].concat();
                // A function may have the name of a module, as `run` has.
                let is_module = !rest.is_empty() && self.modules.contains_key(&inner);
                match bindings.iter().rfind(|binding| binding.name == name) {
                    Some(Binding { import: Some(import), .. }) if !is_module => {
                        self.resolve(module, import)?
                    }
                    Some(_) => inner,
                    None => {
                        let globs = bindings.iter().filter(|binding| binding.name == "*");
                        let globs =
                            globs.filter_map(|glob| self.resolve(module, glob.import.as_ref()?));
                        let mut globs = globs.filter(|glob| glob.starts_with(module));
                        return globs.find_map(|glob| self.resolve(&glob, path));
                    }
                }
            }
        };
        self.resolve(&next, rest)
    }

    /// Adds a line for each documented item of `module`, which users know as `public`.
    fn list_module(&self, module: &[String], public: &str, lines: &mut BTreeSet<String>) {
        for Binding { name, import, .. } in self.bindings(module).iter().filter(|b| b.is_documented)
        {
            let public = format!("{public}::{name}");
            let written = import.clone().unwrap_or(vec![name.clone()]);
            match self.resolve(module, &written) {
                Some(path) if self.modules.contains_key(&path) => {
                    self.list_module(&path, &public, lines)
                }
                Some(path) => {
                    let parts = [self.parts_of(&path), self.impls_of(&path)].concat();
                    lines.extend(parts.iter().map(|part| format!("{public}: {part}")));
                }
                None => _ = lines.insert(format!("{public}: use {}", written.join("::"))),
            }
        }
    }

    /// The item's own declaration, and its fields, variants or methods.
    fn parts_of(&self, path: &[String]) -> Vec<String> {
        let (name, module) = path.split_last().unwrap();
        let is_it = |item: &&Item| declaration(item).is_some_and(|found| found.0 == *name);
        let item = self.modules[module].iter().find(is_it).unwrap();
        let field = |field: &syn::Field| match &field.ident {
            Some(name) => format!("{name}: {}", text(&field.ty)),
            None => text(&field.ty),
        };

        let mut parts = Vec::new();
        let head = match item {
            Item::Fn(item) => text(&item.sig),
            Item::Const(item) => format!("const {}", text(&item.ty)),
            Item::Static(item) => format!("static {}", text(&item.ty)),
            Item::Type(item) => format!("type{} = {}", text(&item.generics), text(&item.ty)),
            Item::Struct(item) => {
                let is_open = |field: &&syn::Field| {
                    matches!(field.vis, Visibility::Public(_)) && self.is_shown(&field.attrs)
                };
                parts.extend(
                    item.fields.iter().filter(is_open).map(|f| format!("field {}", field(f))),
                );
                let rest = if parts.len() < item.fields.len() { " { .. }" } else { "" };
                format!("struct{}{rest}", text(&item.generics))
            }
            Item::Enum(item) => {
                for variant in item.variants.iter().filter(|variant| self.is_shown(&variant.attrs))
                {
                    let fields = Vec::from_iter(variant.fields.iter().map(field)).join(", ");
                    parts.push(format!(
                        "variant {}{}({fields})",
                        promises(&variant.attrs),
                        variant.ident
                    ));
                }
                format!("enum{}", text(&item.generics))
            }
            Item::Trait(item) => {
                for member in &item.items {
                    match member {
                        syn::TraitItem::Fn(method) if !self.is_shown(&method.attrs) => {}
                        syn::TraitItem::Fn(method) => {
                            let body = if method.default.is_some() { " { .. }" } else { ";" };
                            parts.push(text(&method.sig) + body);
                        }
                        other => parts.push(text(other)),
                    }
                }
                format!("trait{} {}", text(&item.generics), text(&item.supertraits))
            }
            _ => "macro".to_owned(),
        };
        parts.push(promises(&attributes_of(item)) + head.trim_end());
        parts
    }

    /// The traits and the public methods of the type at `path`, from every module.
    fn impls_of(&self, path: &[String]) -> Vec<String> {
        let mut parts = Vec::new();
        for (module, items) in &self.modules {
            for item in items {
                let Item::Impl(block) = item else { continue };
                let syn::Type::Path(own) = &*block.self_ty else { continue };
                let own =
                    Vec::from_iter(own.path.segments.iter().map(|part| part.ident.to_string()));
                if own.last() != path.last()
                    || is_hidden(&block.attrs)
                    || self.resolve(module, &own).as_deref() != Some(path)
                {
                    continue;
                }

                if let Some((implemented, _)) = &block.trait_ {
                    parts.push(format!("impl{} {}", text(&block.generics), text(implemented)));
                }
                for member in &block.items {
                    let (visibility, attributes, head) = match member {
                        syn::ImplItem::Fn(it) => (&it.vis, &it.attrs, text(&it.sig)),
                        syn::ImplItem::Const(it) => {
                            (&it.vis, &it.attrs, format!("const {}: {}", it.ident, text(&it.ty)))
                        }
                        _ => continue,
                    };
                    if matches!(visibility, Visibility::Public(_)) && self.is_shown(attributes) {
                        parts.push(promises(attributes) + &head);
                    }
                }
            }
        }
        parts
    }
}

/// The lines of the API of `package`, with `wanted` and the features that those turn on.
fn api(package: &str, declared: &toml::Table, mut wanted: Vec<String>) -> BTreeSet<String> {
    let mut library = Library { features: BTreeSet::new(), modules: BTreeMap::new() };
    while let Some(feature) = wanted.pop() {
        let implied = declared.get(&feature).and_then(toml::Value::as_array);
        wanted.extend(implied.into_iter().flatten().map(|name| name.as_str().unwrap().to_owned()));
        library.features.insert(feature);
    }
    library.read_module(&repository().join(package).join("src"), Vec::new(), None);
    let mut lines = BTreeSet::new();
    library.list_module(&[], &package.replace('-', "_"), &mut lines);
    lines
}

fn check(package: &str) {
    let manifest = std::fs::read_to_string(repository().join(package).join("Cargo.toml")).unwrap();
    let manifest = manifest.parse::<toml::Table>().unwrap();
    let declared = manifest["features"].as_table().unwrap();

    let mut snapshot = String::new();
    let mut before = BTreeSet::new();
    for (heading, features) in [
        ("Without default features", Vec::new()),
        ("The default features add", vec!["default".to_owned()]),
        ("The other features add", declared.keys().cloned().collect()),
    ] {
        let lines = api(package, declared, features);
        assert!(!lines.is_empty() && before.is_subset(&lines), "{:?}", before.difference(&lines));
        snapshot += &format!("# {heading}\n");
        snapshot.extend(lines.difference(&before).flat_map(|line| [line, "\n"]));
        before = lines;
    }
    assert_snapshot(&format!("tests/api/{package}.txt"), &snapshot);
}

#[test]
fn of_jcp_core() {
    check("jcp-core");
}

#[test]
fn of_jcp_build() {
    check("jcp-build");
}

#[test]
fn of_jcp_macros() {
    check("jcp-macros");
}

/// The snapshot reads no macro's output, and cannot see the traits that the compiler derives.
#[test]
fn what_the_snapshot_cannot_see() {
    use jcp_core::{Diagnostic, Options, Value};

    fn is_shared<T: Send + Sync>() {}
    is_shared::<(Value, Diagnostic, Options, jcp_core::Expansion, jcp_core::package::Position)>();
    let values: [Value; 7] = [
        true.into(),
        1_i64.into(),
        2_i32.into(),
        3_u32.into(),
        0.5.into(),
        "a".into(),
        String::new().into(),
    ];
    assert_eq!(Value::list(values.to_vec()).to_text().unwrap(), r#"[true, 1, 2, 3, 0.5, "a", ""]"#);
}
