//! How a message writes an option: as a flag, a spec's key or a keyword of Python.

/// One of the [`Options`](crate::Options).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// [`Options::variable`](crate::Options::variable)
    Variable,
    /// [`Options::columns`](crate::Options::columns)
    Columns,
    /// [`Options::absent`](crate::Options::absent)
    Absent,
    /// [`Options::count`](crate::Options::count)
    Count,
    /// [`Options::pad`](crate::Options::pad)
    Pad,
    /// [`Options::labels`](crate::Options::labels)
    Labels,
    /// [`Options::decimal`](crate::Options::decimal)
    Decimal,
    /// [`Options::encoding`](crate::Options::encoding)
    Encoding,
    /// [`Options::files`](crate::Options::files)
    Files,
    /// [`Options::index_base`](crate::Options::index_base)
    IndexBase,
}

impl Setting {
    /// The name of its field.
    pub fn name(self) -> &'static str {
        match self {
            Self::Variable => "variable",
            Self::Columns => "columns",
            Self::Absent => "absent",
            Self::Count => "count",
            Self::Pad => "pad",
            Self::Labels => "labels",
            Self::Decimal => "decimal",
            Self::Encoding => "encoding",
            Self::Files => "files",
            Self::IndexBase => "index_base",
        }
    }
}

/// Where the user writes the options.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wording {
    /// On a command line: `--labels both`.
    #[default]
    Flags,
    /// In TOML: `labels = "both"`.
    Keys,
    /// In a call from Python: `labels="both"`.
    Keywords,
}

impl Wording {
    /// An option, as the user would type it.
    pub(crate) fn spell(self, setting: Setting, value: Option<&str>) -> String {
        let name = setting.name();
        match (self, value) {
            (Self::Flags, None) => format!("--{}", name.replace('_', "-")),
            (Self::Keys, None) => format!("the key `{name}`"),
            (Self::Keywords, None) => format!("the keyword `{name}`"),
            (Self::Keys, Some(base)) if setting == Setting::IndexBase => format!("{name} = {base}"),
            (Self::Keywords, Some(base)) if setting == Setting::IndexBase => {
                format!("{name}={base}")
            }
            (_, Some(text)) => self.assignment(name, text),
        }
    }

    /// Writes `name` set to `text`, in this wording's syntax and with the quoting that it needs.
    pub fn assignment(self, name: &str, text: &str) -> String {
        let flag = format!("--{}", name.replace('_', "-"));
        // TOML and Python agree on these escapes.
        let literal = format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""));
        match self {
            Self::Flags if text.chars().all(char::is_alphanumeric) => format!("{flag} {text}"),
            Self::Flags => {
                let between = if text.starts_with('-') { '=' } else { ' ' };
                format!("{flag}{between}'{}'", text.replace('\'', r"'\''"))
            }
            Self::Keys => format!("{name} = {literal}"),
            Self::Keywords => format!("{name}={literal}"),
        }
    }
}

/// `the second mode`, for a mode that is counted from 0.
pub(crate) fn nth_mode(mode: usize) -> String {
    format!("the {} mode", ordinal(mode))
}

/// `first`, `second`, `third`, `4th` and so on, for a place that is counted from 0.
pub(crate) fn ordinal(place: usize) -> String {
    let number = place + 1;
    let suffix = match (number / 10 % 10, number % 10) {
        _ if place < 3 => return ["first", "second", "third"][place].into(),
        (1, _) | (_, 0 | 4..) => "th",
        (_, last) => ["st", "nd", "rd"][last - 1],
    };
    format!("{number}{suffix}")
}
