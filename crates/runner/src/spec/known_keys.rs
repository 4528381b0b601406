//! The keys that each table of a spec may have.

pub const TOP_KEYS: &[&str] = &[
    "format_version",
    "title",
    "description",
    "seed",
    "trials",
    "tensor",
    "fit",
    "figures",
    "claims",
];
pub const TENSOR_KEYS: &[&str] =
    &["source", "noise", "noise_kind", "missing", "names", "units", "known", "store"];
pub const SOURCE_KEYS: [(&str, &[&str]); 3] = [
    ("example", &["name"]),
    ("random", &["shape", "rank", "multirank", "factors"]),
    ("file", FILE_KEYS),
];
const FILE_KEYS: &[&str] = &[
    "path",
    "variable",
    "columns",
    "labels",
    "decimal",
    "encoding",
    "files",
    "index_base",
    "absent",
    "count",
    "pad",
    "modes",
    "sigma",
    "keep",
    "exclude",
    "missing_value",
    "scatter",
    "scatter_modes",
    "scatter_widths",
    "blank",
    "absorbance",
    "path_length",
    "raman",
    "dilution",
    "normalise",
];
pub const FIT_KEYS: &[&str] = &[
    "rank",
    "multiranks",
    "algorithms",
    "protocol",
    "noise_model",
    "gaps",
    "profiles",
    "starts",
    "iterations",
    "tolerance",
    "history",
    "fixed",
    "external",
    "signed",
];

/// Where a key belongs, for one that was put in the wrong table.
pub fn home(key: &str) -> Option<String> {
    if TOP_KEYS.contains(&key) {
        Some("move it above the first table".into())
    } else if FIT_KEYS.contains(&key) {
        Some("move it under [fit]".into())
    } else {
        (TENSOR_KEYS.contains(&key) || FILE_KEYS.contains(&key))
            .then(|| "move it under [tensor]".into())
    }
}
