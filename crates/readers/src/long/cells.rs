//! The cells of one column, as the file spelt them.

/// Many short strings, stored end to end in one buffer.
#[derive(Default)]
pub(super) struct Cells {
    text: String,
    ends: Vec<usize>,
    /// How many have been dropped from the top.
    dropped: usize,
}

impl Cells {
    pub fn push(&mut self, cell: &str) {
        self.text.push_str(cell);
        self.ends.push(self.text.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len() - self.dropped
    }

    pub fn get(&self, row: usize) -> &str {
        let row = row + self.dropped;
        &self.text[row.checked_sub(1).map_or(0, |above| self.ends[above])..self.ends[row]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|row| self.get(row))
    }

    pub fn drop_first(&mut self) {
        self.dropped += 1;
    }

    pub fn truncate(&mut self, rows: usize) {
        self.ends.truncate(self.dropped + rows);
    }
}
