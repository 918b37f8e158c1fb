//! Cells in binary, as they wait for the Parquet writer.

/// A cell on its way from [`super::Rows`] to a column.
#[derive(Clone, Copy)]
pub(super) enum Cell<'a> {
    Missing,
    /// An integer, or the bits of a float.
    Number(u64),
    Text(&'a [u8]),
}

impl<'a> Cell<'a> {
    #[inline(always)]
    pub(super) fn write(self, bytes: &mut Vec<u8>) {
        match self {
            Self::Missing => bytes.push(0),
            Self::Number(bits) => {
                let mut cell = [1; 9];
                cell[1..].copy_from_slice(&bits.to_le_bytes());
                bytes.extend_from_slice(&cell);
            }
            Self::Text(text) => {
                let [a, b, c, d] = (text.len() as u32).to_le_bytes();
                bytes.extend_from_slice(&[2, a, b, c, d]);
                bytes.extend_from_slice(text);
            }
        }
    }

    /// Those of a number, and otherwise zero.
    #[inline(always)]
    pub(super) fn bits(self) -> u64 {
        if let Self::Number(bits) = self { bits } else { 0 }
    }

    /// Reads the cell at `at`, and moves past it.
    #[inline(always)]
    pub(super) fn read(bytes: &'a [u8], at: &mut usize) -> Self {
        const WHOLE: &str = "cells are written whole";
        let (cell, len) = match bytes[*at..].split_first() {
            Some((1, rest)) => (Self::Number(u64::from_le_bytes(*rest.first_chunk().expect(WHOLE))), 9),
            Some((2, rest)) => {
                let len = u32::from_le_bytes(*rest.first_chunk().expect(WHOLE)) as usize;
                (Self::Text(&rest[4..4 + len]), 5 + len)
            }
            _ => (Self::Missing, 1),
        };
        *at += len;
        cell
    }
}
