//! The binary format, versions 1 to 4.

use super::{Contents, Record, TENSOR_CORNER, check_counts, index};
use crate::error::InputError;
use crate::mesh::input::{Cursor, truncated, unexpected};
use crate::mesh::shape::Point;

type Read<T> = Result<T, InputError>;

/// Follows the header, to show the byte order.
const ORDER_MARK: f32 = 6.54321;

struct Reader<'a> {
    cursor: Cursor<'a>,
    /// Version 1 has 4-byte integers and reals. The later ones store every number as an `f64`.
    narrow: bool,
    part: &'static str,
}

impl Reader<'_> {
    fn word(&mut self, narrow: fn(u32) -> f64) -> Read<f64> {
        let word =
            if self.narrow { self.cursor.u32().map(narrow) } else { self.cursor.u64().map(f64::from_bits) };
        word.ok_or_else(|| truncated(self.part))
    }

    fn real(&mut self) -> Read<f64> {
        self.word(|bits| f32::from_bits(bits).into())
    }

    fn integer(&mut self) -> Read<f64> {
        self.word(|bits| bits.cast_signed().into())
    }

    /// A count, and that many records about one of `places` on one of `elements`.
    fn records(&mut self, part: &'static str, elements: usize, places: usize) -> Read<Vec<Record>> {
        self.part = part;
        let count = self.integer()?;
        if count < 0.0 || count.fract() != 0.0 {
            return Err(unexpected(&format!("the count of {part}"), &format!("{count:e}")));
        }
        (0..count as u64).map(|_| self.record(elements, places)).collect()
    }

    fn record(&mut self, elements: usize, places: usize) -> Read<Record> {
        let (element, place) = (self.integer()?, self.integer()?);
        let mut parameters = [self.real()?, self.real()?, self.real()?, self.real()?, self.real()?];
        let text = self.cursor.rest;
        self.real()?;
        let code = Record::code_from(text);
        // An f32 cannot hold every element number of a large mesh, so an integer takes its place.
        if self.narrow && elements >= 1_000_000 && code == *b"P\0\0" {
            parameters[0] = (parameters[0] as f32).to_bits().into();
        }
        let Some((element, place)) = index(element, elements).zip(index(place, places)) else {
            let part = self.part;
            return Err(InputError::new(format!(
                "one of {part} is on side {place:.0} of element {element:.0}, which does not exist"
            )));
        };
        Ok(Record { element, place, parameters, code })
    }
}

pub(super) fn read(bytes: &[u8]) -> Read<Contents> {
    let mut cursor = Cursor { rest: bytes, big_endian: false };
    let version = match bytes {
        [b'#', b'v', b'0', b'0', digit @ b'1'..=b'4', ..] => digit - b'0',
        _ if b"#v00".starts_with(bytes) => return Err(truncated("the header")),
        _ => {
            return Err(InputError::new(
                "this is not a .re2 file: it does not begin with one of #v001 to #v004",
            ));
        }
    };
    let (Some(header), Some(mark)) = (cursor.bytes::<80>(), cursor.bytes::<4>()) else {
        return Err(truncated("the header"));
    };
    let is_mark = |value: f32| (value - ORDER_MARK).abs() < 1e-4;
    cursor.big_endian = is_mark(f32::from_be_bytes(mark));
    if !cursor.big_endian && !is_mark(f32::from_le_bytes(mark)) {
        return Err(InputError::new(
            "the file is damaged: the mark of its byte order is missing from the header",
        ));
    }
    let (counts, least_fields) = read_header(version, &header).ok_or_else(|| {
        unexpected("the numbers of elements and dimensions in the header", &String::from_utf8_lossy(&header))
    })?;
    check_counts(counts)?;
    let [elements, dimension, fluid_elements] = counts;

    let mut reader = Reader { cursor, narrow: version == 1, part: "the elements" };
    let mut corners = Vec::new();
    for _ in 0..elements {
        let _group = reader.real()?;
        let mut own = [Point::zeros(); 8];
        for axis in 0..dimension {
            for &corner in &TENSOR_CORNER[..1 << dimension] {
                own[corner][axis] = reader.real()?;
            }
        }
        corners.extend(&own[..1 << dimension]);
    }
    let curves = reader.records("the curved sides", elements, 12)?;

    // Only version 4 says how many fields have boundary conditions.
    let (mut conditions, mut field) = ([Vec::new(), Vec::new()], 0);
    while field < least_fields || (version < 3 && reader.cursor.rest.len() >= 8) {
        let records = reader.records("the boundary conditions", elements, 2 * dimension)?;
        if let Some(kept) = conditions.get_mut(field) {
            *kept = records;
        }
        field += 1;
    }
    Ok(Contents { dimension, fluid_elements, corners, curves, conditions })
}

/// The counts of the mesh, and how many blocks of boundary conditions there must be.
fn read_header(version: u8, header: &[u8; 80]) -> Option<([usize; 3], usize)> {
    let number = |text: &[u8]| str::from_utf8(text.trim_ascii()).ok()?.parse::<isize>().ok();
    let count = |text| usize::try_from(number(text)?).ok();
    if version < 4 {
        return Some(([count(&header[5..14])?, count(&header[14..17])?, count(&header[17..26])?], 1));
    }
    let mut words = header[5..].split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let counts = [count(words.next()?)?, count(words.next()?)?, count(words.next()?)?];
    Some((counts, number(words.next()?)?.unsigned_abs()))
}
