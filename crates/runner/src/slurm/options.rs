//! The user's own options for sbatch, sorted by the jobs that they suit.

use anyhow::Result;

use crate::error::bad_input;

#[derive(Debug, Default, PartialEq)]
pub struct Extra {
    pub array: Vec<String>,
    /// The options for the sequel, without those that would detach it from the array.
    pub sequel: Vec<String>,
    /// What `--clusters` names.
    pub clusters: Option<String>,
}

/// The short options that take no value, and so can share a dash.
const SWITCHES: [char; 6] = ['H', 'O', 'Q', 's', 'v', 'W'];

impl Extra {
    /// Drops `--quiet`, which hides the array's id, and refuses what would submit no array.
    pub fn sort(words: &[String]) -> Result<Self> {
        let (mut extra, mut words) = (Self::default(), words.iter());
        while let Some(word) = words.next() {
            let (switches, name, value) = split(word);
            // sbatch accepts any unambiguous prefix of a long option.
            let is = |long: &str, shortest: usize, short: &str| {
                name == short || name.len() >= shortest && long.starts_with(&name)
            };
            let mut both = |word: String| {
                extra.array.push(word.clone());
                extra.sequel.push(word);
            };
            if is("--test-only", 4, "--test-only") || is("--wrap", 4, "--wrap") {
                return Err(bad_input!(
                    "with {name}, sbatch would not run the shards; leave it out, or print the jobs \
                     with --dry-run and edit them"
                ));
            }
            let switches = switches.replace('Q', "");
            if !switches.is_empty() {
                both(format!("-{switches}"));
            }
            let is_clusters = is("--clusters", 9, "-M");
            if is_clusters || is("--dependency", 5, "-d") || is("--array", 4, "-a") {
                let value = value.or_else(|| words.next().map(String::as_str)).unwrap_or_default();
                match name.starts_with("--") {
                    true => extra.array.push(format!("{name}={value}")),
                    false => extra.array.extend([name, value.to_owned()]),
                }
                extra.clusters = is_clusters.then(|| value.to_owned()).or(extra.clusters);
            } else if (word.is_empty() || !name.is_empty()) && !is("--quiet", 4, "--quiet") {
                let between = if name.starts_with("--") && value.is_some() { "=" } else { "" };
                both(format!("{name}{between}{}", value.unwrap_or_default()));
            }
        }
        Ok(extra)
    }
}

/// Splits a word into its leading switches, its option and any attached value. A word that is
/// another option's value is returned whole, in the option's place.
fn split(word: &str) -> (&str, String, Option<&str>) {
    match word.strip_prefix('-') {
        Some(long) if long.starts_with('-') => match word.split_once('=') {
            Some((name, value)) => ("", name.into(), Some(value)),
            None => ("", word.into(), None),
        },
        Some(short) if !short.is_empty() => {
            let mut rest = short.trim_start_matches(SWITCHES).chars();
            let switches = &short[..short.len() - rest.as_str().len()];
            let name = rest.next().map(|letter| format!("-{letter}")).unwrap_or_default();
            (switches, name, Some(rest.as_str()).filter(|value| !value.is_empty()))
        }
        _ => ("", word.into(), None),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sorted(line: &str) -> Result<(String, String, Option<String>)> {
        let extra = Extra::sort(&shlex::split(line).unwrap())?;
        Ok((extra.array.join(" "), extra.sequel.join(" "), extra.clusters))
    }

    #[test]
    fn each_spelling_of_an_option_is_known() {
        for (line, array, sequel, clusters) in [
            (
                "--qos long -C x --mem=1G",
                "--qos long -C x --mem=1G",
                "--qos long -C x --mem=1G",
                None,
            ),
            ("--quiet --qui -Q -vQH -qQ", "-vH -qQ", "-vH -qQ", None),
            ("--clusters=a,b --hold", "--clusters=a,b --hold", "--hold", Some("a,b")),
            ("--cluster a", "--cluster=a", "", Some("a")),
            ("-QHMa,b", "-H -M a,b", "-H", Some("a,b")),
            ("--cluster-constraint=x", "--cluster-constraint=x", "--cluster-constraint=x", None),
            ("-d afterok:7 --array=1-4%2", "-d afterok:7 --array=1-4%2", "", None),
        ] {
            let expected = (array.into(), sequel.into(), clusters.map(Into::into));
            assert_eq!(sorted(line).unwrap(), expected, "{line}");
        }
        assert!(sorted("--test").is_err() && sorted("--wrap=ls").is_err());
    }
}
