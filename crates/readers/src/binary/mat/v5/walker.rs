//! The tagged elements of one variable, in the order in which they are stored.

use std::io::{Read, Seek, SeekFrom};

use flate2::read::ZlibDecoder;

use crate::binary::mat::MAX_CHARACTERS;
use crate::limits::MAX_INFLATION;
use crate::source::{Source, read_up_to, skip};
use crate::{Error, Result};

/// The part of the file that holds one variable.
#[derive(Clone, Copy)]
pub(super) struct Region<'a> {
    pub source: &'a Source<'a>,
    pub start: u64,
    pub len: u64,
    pub compressed: bool,
    pub big_endian: bool,
}

impl<'a> Region<'a> {
    pub fn open(self) -> Result<Walker<'a>> {
        let mut file = self.source.open()?;
        file.seek(SeekFrom::Start(self.start))?;
        let file = file.take(self.len);
        let (stream, capacity): (Box<dyn Read>, _) = if self.compressed {
            (Box::new(ZlibDecoder::new(file)), self.len * MAX_INFLATION)
        } else {
            (Box::new(file), self.len)
        };
        Ok(Walker { region: self, stream, position: 0, capacity })
    }
}

pub(super) struct Tag {
    pub kind: u32,
    pub len: u64,
    /// Where the next element starts.
    pub next: u64,
}

/// Reads forwards through a region's content.
pub(super) struct Walker<'a> {
    pub region: Region<'a>,
    pub stream: Box<dyn Read + 'a>,
    pub position: u64,
    capacity: u64,
}

impl<'a> Walker<'a> {
    pub fn skip_to(&mut self, position: u64) -> Result<()> {
        let gap = position.checked_sub(self.position);
        let gap = gap.ok_or_else(|| Error::damaged("an element overruns the one around it"))?;
        self.position += skip(&mut self.stream, gap)?;
        Ok(())
    }

    fn word(&self, bytes: [u8; 4]) -> u32 {
        if self.region.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) }
    }

    fn read_word(&mut self) -> Result<u32> {
        let mut bytes = [0; 4];
        self.stream.read_exact(&mut bytes)?;
        self.position += 4;
        Ok(self.word(bytes))
    }

    pub fn tag(&mut self) -> Result<Tag> {
        let (start, first) = (self.position, self.read_word()?);
        // An element of up to four bytes keeps its length in the first word.
        let (kind, len) = match first >> 16 {
            0 => (first, u64::from(self.read_word()?)),
            len => (first & 0xffff, u64::from(len)),
        };
        let end = self.position + len;
        if end > self.capacity {
            return Err(Error::damaged(format!("a header claims {len} bytes, more than it holds")));
        }
        Ok(Tag { kind, len, next: start + (end - start).next_multiple_of(8) })
    }

    /// The content of an element. Memory grows only as bytes arrive.
    pub fn content(&mut self, tag: &Tag) -> Result<Vec<u8>> {
        let bytes = read_up_to(&mut self.stream, tag.len.min(4 * MAX_CHARACTERS as u64))?;
        self.position += bytes.len() as u64;
        if (bytes.len() as u64) < tag.len {
            return Err(Error::damaged("a name or a shape does not end"));
        }
        self.skip_to(tag.next)?;
        Ok(bytes)
    }

    pub fn bytes(&mut self) -> Result<Vec<u8>> {
        let tag = self.tag()?;
        self.content(&tag)
    }

    pub fn words(&mut self) -> Result<Vec<u32>> {
        let bytes = self.bytes()?;
        match bytes.as_chunks().0 {
            [] => Err(Error::damaged("a header is empty")),
            words => Ok(words.iter().map(|&word| self.word(word)).collect()),
        }
    }
}
