//! How much memory this process may still take.

use std::str::FromStr;

/// A number of bytes. As text it is like `400M` or `2G`, in powers of 1024.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Memory(pub u64);

impl FromStr for Memory {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim().to_ascii_uppercase();
        let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let unit = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(unit);
        let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == unit);
        let bytes = number.trim().parse::<f64>().ok().zip(power);
        let bytes = bytes.map(|(number, power)| number * 1024_f64.powi(power as i32));
        let bytes = bytes.filter(|&bytes| bytes >= 1024.0);
        bytes
            .map(|bytes| Self(bytes as u64))
            .ok_or("write a size with its unit, such as 400M or 2G")
    }
}

impl Memory {
    /// What this process may still take. `None` where the system tells of no limit.
    pub fn available() -> Option<Self> {
        nncandelinc::plumbing::available_bytes().map(Self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_need_a_known_unit() {
        let sizes = ["400M", "2g", "1.5 GiB", "64kB"].map(|text| text.parse::<Memory>().unwrap().0);
        assert_eq!(sizes, [400 << 20, 2 << 30, 3 << 29, 64 << 10]);
        assert!(
            ["400", "-1G", "G", "2X", "nan", ""].iter().all(|text| text.parse::<Memory>().is_err())
        );
    }
}
