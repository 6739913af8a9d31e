//! The public items of the `inverq` crate are those in `surface/rust.txt`.

use std::collections::BTreeSet;
use std::path::Path;

use quote::ToTokens;
use syn::{Attribute, Fields, ImplItem, Item, Signature, UseTree, Visibility};

fn text(tokens: &impl ToTokens) -> String {
    let spaced = tokens.to_token_stream().to_string();
    let tighten = [" :: ", " < ", " >", "& ", " ,", " (", " :", "# ", ",)"]
        .map(|loose| (loose, loose.trim().replace(",)", ")")));
    tighten
        .iter()
        .fold(spaced, |text, (loose, tight)| text.replace(loose, tight))
        .replace("->(", "-> (")
}

fn items_of(folder: &Path) -> Vec<Item> {
    let files = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let items = |path: std::path::PathBuf| {
        if path.is_dir() {
            return items_of(&path);
        }
        syn::parse_file(&std::fs::read_to_string(path).unwrap()).unwrap().items
    };
    files.flat_map(items).collect()
}

/// The crate or module that each exported name comes from, which is the start of its path.
fn exports(tree: &UseTree, from: &str, all: &mut BTreeSet<(String, String)>) {
    match tree {
        UseTree::Path(path) if from.is_empty() => exports(&path.tree, &path.ident.to_string(), all),
        UseTree::Path(path) => exports(&path.tree, from, all),
        UseTree::Group(group) => group.items.iter().for_each(|tree| exports(tree, from, all)),
        UseTree::Name(name) => _ = all.insert((from.into(), name.ident.to_string())),
        _ => panic!("exports are named one by one"),
    }
}

fn is_public(visibility: &Visibility) -> bool {
    matches!(visibility, Visibility::Public(_))
}

/// Parameters are part of a signature by type alone.
fn signature(signature: &Signature) -> String {
    let input = |input: &syn::FnArg| match input {
        syn::FnArg::Receiver(receiver) => text(receiver).trim_start_matches("mut ").into(),
        syn::FnArg::Typed(typed) => text(&typed.ty),
    };
    let inputs: Vec<String> = signature.inputs.iter().map(input).collect();
    format!(
        "{}{}({}) {}",
        signature.ident,
        text(&signature.generics),
        inputs.join(", "),
        text(&signature.output)
    )
    .trim()
    .into()
}

fn describe_type(
    name: &str,
    attributes: &[Attribute],
    fields: Option<&Fields>,
    lines: &mut Vec<String>,
) {
    let is_open = attributes.iter().any(|attribute| attribute.path().is_ident("non_exhaustive"));
    lines.push(format!("{name}{}", if is_open { ", non-exhaustive" } else { "" }));
    for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("derive")) {
        let derived = attribute.meta.require_list().unwrap().tokens.to_string();
        lines.extend(derived.split(',').map(|path| format!("{name}: {}", path.replace(' ', ""))));
    }
    let is_variant = name.contains("::");
    for (i, field) in fields
        .into_iter()
        .flatten()
        .enumerate()
        .filter(|(_, field)| is_variant || is_public(&field.vis))
    {
        lines.push(format!(
            "{name}.{}: {}",
            field.ident.as_ref().map_or(i.to_string(), text),
            text(&field.ty)
        ));
    }
}

fn describe(name: &str, item: &Item, lines: &mut Vec<String>) {
    match item {
        Item::Fn(function) if function.sig.ident == name && is_public(&function.vis) => {
            lines.push(signature(&function.sig))
        }
        Item::Type(alias) if alias.ident == name && is_public(&alias.vis) => {
            lines.push(format!("{name} = {}", text(&alias.ty)))
        }
        Item::Struct(it) if it.ident == name && is_public(&it.vis) => {
            describe_type(name, &it.attrs, Some(&it.fields), lines)
        }
        Item::Enum(it) if it.ident == name && is_public(&it.vis) => {
            describe_type(name, &it.attrs, None, lines);
            for variant in &it.variants {
                describe_type(
                    &format!("{name}::{}", variant.ident),
                    &variant.attrs,
                    Some(&variant.fields),
                    lines,
                );
            }
        }
        Item::Impl(block) if text(&block.self_ty).split('<').next() == Some(name) => {
            lines.extend(block.trait_.iter().map(|(_, path, _)| format!("{name}: {}", text(path))));
            lines.extend(block.items.iter().filter_map(|item| match item {
                ImplItem::Fn(it) if is_public(&it.vis) => {
                    Some(format!("{name}::{}", signature(&it.sig)))
                }
                ImplItem::Const(it) if is_public(&it.vis) => {
                    Some(format!("{name}::{}: {}", it.ident, text(&it.ty)))
                }
                _ => None,
            }));
        }
        _ => {}
    }
}

#[test]
fn the_public_items_are_the_recorded_ones() {
    let crates = Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates");
    let mut names = BTreeSet::new();
    let mut lines = Vec::new();
    for item in items_of(&crates.join("inverq/src")) {
        match item {
            Item::Use(it) if is_public(&it.vis) => exports(&it.tree, "", &mut names),
            Item::Mod(it) => assert!(!is_public(&it.vis), "all exports are at the root"),
            _ => {}
        }
    }
    for (from, name) in names {
        let folder = crates.join(from.strip_prefix("inverq_").unwrap_or("inverq")).join("src");
        let lines_before = lines.len();
        for item in items_of(&folder).iter() {
            describe(&name, item, &mut lines);
        }
        assert!(lines.len() > lines_before, "{name} is exported, but not defined in {folder:?}");
    }
    inverq_tests::surface::assert_recorded("rust.txt", lines);
}

/// What the source does not spell out.
#[test]
fn threads_and_conversions_stay_possible() {
    use inverq::*;
    fn shared<T: Send + Sync + 'static>() {}
    fn sent<T: Send + 'static>() {}
    shared::<(
        Database,
        Snapshot,
        OpenOptions,
        Schema,
        Inverse,
        Query,
        Answer,
        Region,
        Influence,
        Error,
        Rivals,
    )>();
    sent::<(Builder, Transaction)>();
    assert!(
        [Id::from(7i32), 7i64.into(), 7u32.into(), 7u64.into(), 7usize.into()]
            .iter()
            .all(|id| *id == "7".into())
    );
    assert_eq!([Value::from(7i32), "".into()], [7i64.into(), String::new().into()]);
    assert_ne!(Value::from(true), 1.0.into());
}
