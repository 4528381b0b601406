//! The JSON record that each result has, and which lists the files beside it.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use serde::Serialize;
use serde_json::Value;

use crate::destination::unchanged;
use crate::record::FORMAT_VERSION;

/// Indented JSON in which a list of numbers or labels takes one line, however long.
pub(crate) fn text(value: &impl Serialize) -> String {
    let mut text = String::new();
    indent(&serde_json::to_value(value).expect("a record has only text for keys"), 0, &mut text);
    text + "\n"
}

fn indent(value: &Value, depth: usize, text: &mut String) {
    let (brackets, items): (_, Vec<_>) = match value {
        Value::Object(map) if !map.is_empty() => {
            (['{', '}'], map.iter().map(|(key, item)| (Some(key), item)).collect())
        }
        Value::Array(items) if items.iter().any(|item| item.is_object() || item.is_array()) => {
            (['[', ']'], items.iter().map(|item| (None, item)).collect())
        }
        _ => return *text += &value.to_string(),
    };
    text.push(brackets[0]);
    for (n, (key, item)) in items.into_iter().enumerate() {
        *text += if n == 0 { "\n" } else { ",\n" };
        *text += &"  ".repeat(depth + 1);
        key.iter().for_each(|&key| *text += &format!("{}: ", Value::from(key.as_str())));
        indent(item, depth + 1, text);
    }
    *text += &format!("\n{}{}", "  ".repeat(depth), brackets[1]);
}

/// The files in `dir` that belong to an earlier result. Its record is the file `name`, which must
/// have the key `mark`. Records of the first release list no files, so `unlisted` finds theirs.
pub(crate) fn own_files(
    dir: &Path,
    name: &str,
    mark: &str,
    unlisted: &dyn Fn() -> Vec<String>,
) -> Vec<String> {
    let record =
        fs::read(dir.join(name)).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
    let Some(Value::Object(mut record)) = record else { return Vec::new() };
    let version = record.get("format_version").and_then(Value::as_u64);
    if version.is_none_or(|version| version > FORMAT_VERSION)
        || !["program_version", mark].iter().all(|&key| record.contains_key(key))
    {
        return Vec::new();
    }
    let listed = record.remove("files").map(serde_json::from_value::<BTreeMap<String, String>>);
    let files = listed.map_or_else(unlisted, |files| unchanged(dir, &files.unwrap_or_default()));
    [vec![name.to_owned()], files].concat()
}
