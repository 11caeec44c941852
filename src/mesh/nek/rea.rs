//! The text format. Its sections are found by counting lines, and some have fixed columns.

use super::{Contents, Record, TENSOR_CORNER, check_counts, index};
use crate::error::InputError;
use crate::mesh::input::{at_line, truncated, unexpected};
use crate::mesh::shape::Point;
use crate::mesh::text::decode_text;
use std::iter::Peekable;
use std::ops::Range;

type Read<T> = Result<T, InputError>;

struct Reader<'a> {
    lines: Peekable<std::str::Lines<'a>>,
    /// Of the last line read, from 1.
    number: usize,
    part: &'static str,
}

impl<'a> Reader<'a> {
    fn new(text: &'a str) -> Self {
        Self { lines: text.lines().peekable(), number: 0, part: "the parameters" }
    }

    fn line(&mut self) -> Read<&'a str> {
        let line = self.lines.next().ok_or_else(|| truncated(self.part).at(at_line(self.number.max(1))))?;
        self.number += 1;
        Ok(line)
    }

    /// The next line that is not blank.
    fn filled_line(&mut self) -> Read<&'a str> {
        loop {
            let line = self.line()?;
            if !line.trim().is_empty() {
                return Ok(line);
            }
        }
    }

    fn skip(&mut self, lines: usize) -> Read<()> {
        (0..lines).try_for_each(|_| self.line().map(drop))
    }

    /// Whether the next line has one of `words`, in either case.
    fn next_mentions(&mut self, words: &[&str]) -> bool {
        let line = self.lines.peek().map(|line| line.to_ascii_uppercase()).unwrap_or_default();
        words.iter().any(|word| line.contains(word))
    }

    fn mismatch(&mut self, wanted: &str, found: &str) -> InputError {
        let error =
            if self.lines.peek().is_some() { unexpected(wanted, found.trim()) } else { truncated(self.part) };
        error.at(at_line(self.number))
    }

    /// The first `N` words of the next line; the rest of it is comment.
    fn leading<T: Default + Copy, const N: usize>(
        &mut self,
        wanted: &str,
        parse: fn(&str) -> Option<T>,
    ) -> Read<[T; N]> {
        let line = self.filled_line()?;
        let (mut values, mut words) = ([T::default(); N], line.split_whitespace());
        for value in &mut values {
            let word = words.next().ok_or_else(|| self.mismatch(wanted, line))?;
            *value = parse(word.trim_end_matches(',')).ok_or_else(|| self.mismatch(wanted, word))?;
        }
        Ok(values)
    }

    fn count(&mut self, wanted: &str) -> Read<usize> {
        self.leading(wanted, |word| word.parse().ok()).map(|[count]| count)
    }

    /// The number in `columns` of `line`. Blank is zero.
    fn field(&mut self, line: &str, columns: Range<usize>) -> Read<f64> {
        let text = String::from_utf8_lossy(cut(line, columns.clone()));
        let wanted = || format!("a number in columns {} to {}", columns.start + 1, columns.end);
        if text.trim().is_empty() {
            Ok(0.0)
        } else {
            real(text.trim()).ok_or_else(|| self.mismatch(&wanted(), &text))
        }
    }

    fn parameters(&mut self, line: &str, start: usize, width: usize) -> Read<[f64; 5]> {
        let mut parameters = [0.0; 5];
        for (index, parameter) in parameters.iter_mut().enumerate() {
            *parameter = self.field(line, start + index * width..start + (index + 1) * width)?;
        }
        Ok(parameters)
    }

    /// Skips the run's settings and returns the counts of the mesh.
    fn counts(&mut self) -> Read<[isize; 3]> {
        self.filled_line()?;
        self.skip(2)?;
        for wanted in
            ["the count of parameters", "the count of lines of scalar data", "the count of switches"]
        {
            let lines = self.count(wanted)?;
            self.skip(lines)?;
        }
        self.skip(2)?;
        self.leading("the numbers of elements, dimensions and fluid elements", |word| word.parse().ok())
    }

    fn corners(&mut self, elements: usize, dimension: usize) -> Read<Vec<Point>> {
        self.part = "the elements";
        let mut corners = Vec::new();
        for _ in 0..elements {
            let _heading = self.line()?;
            let mut own = [Point::zeros(); 8];
            for layer in TENSOR_CORNER[..1 << dimension].chunks(4) {
                for axis in 0..dimension {
                    let values: [f64; 4] = self.leading("four coordinates", real)?;
                    layer.iter().zip(values).for_each(|(&corner, value)| own[corner][axis] = value);
                }
            }
            corners.extend(&own[..1 << dimension]);
        }
        Ok(corners)
    }

    fn curves(&mut self, elements: usize) -> Read<Vec<Record>> {
        self.part = "the curved sides";
        let _heading = self.filled_line()?;
        let (middle, start) = match elements {
            ..1000 => (3, 6),
            1000..1_000_000 => (2, 8),
            _ => (2, 14),
        };
        let count = self.count("the count of curved sides")?;
        let mut curve = || {
            let line = self.filled_line()?;
            let (edge, element) = (self.field(line, 0..middle)?, self.field(line, middle..start)?);
            let (parameters, code) =
                (self.parameters(line, start, 14)?, Record::code_from(cut(line, start + 71..start + 72)));
            match index(element, elements).zip(index(edge, 12)) {
                Some((element, place)) if code[0] != 0 => Ok(Record { element, place, parameters, code }),
                _ => Err(self.mismatch("a curved side in Nek5000's fixed columns", line)),
            }
        };
        (0..count).map(|_| curve()).collect()
    }

    /// One field's block, which has a line for every face of the fluid, or of the whole mesh.
    fn conditions(&mut self, [elements, dimension, fluid_elements]: [usize; 3]) -> Read<Vec<Record>> {
        let mut records = Vec::new();
        let absent = self.next_mentions(&["NO "]);
        let _heading = self.line()?;
        let (start, width) = if elements < 1_000_000 { (10, 14) } else { (16, 18) };
        for element in 0..if absent { 0 } else { elements } {
            if element == fluid_elements
                && (self.next_mentions(&["BOUNDARY", "RESTART"]) || self.lines.peek().is_none())
            {
                break;
            }
            for place in 0..2 * dimension {
                if self.next_mentions(&["BOUNDARY", "RESTART"]) {
                    let heading = self.line()?;
                    return Err(self.mismatch(
                        &format!("the condition on face {} of element {}", place + 1, element + 1),
                        heading,
                    ));
                }
                let line = self.line()?;
                let mut record =
                    Record { element, place, parameters: [0.0; 5], code: Record::code_from(cut(line, 1..4)) };
                if record.code[0].is_ascii_digit() || line.contains('\t') {
                    return Err(self.mismatch("a boundary condition in Nek5000's fixed columns", line));
                }
                if matches!(record.code(), "P" | "MSH" | "EXO") {
                    record.parameters = self.parameters(line, start, width)?;
                }
                records.extend(Some(record).filter(|record| !record.is_interior()));
            }
        }
        Ok(records)
    }
}

/// As much of `columns` as the line has.
fn cut(line: &str, columns: Range<usize>) -> &[u8] {
    &line.as_bytes()[columns.start.min(line.len())..columns.end.min(line.len())]
}

/// Fortran may write the exponent with a D.
fn real(word: &str) -> Option<f64> {
    word.parse().or_else(|_| word.replace(['D', 'd'], "e").parse()).ok()
}

/// Whether this `.rea` file leaves its mesh to the `.re2` file of the same name.
pub(in crate::mesh) fn mesh_is_in_re2(bytes: &[u8]) -> bool {
    Reader::new(&decode_text(bytes)).counts().is_ok_and(|[elements, ..]| elements < 0)
}

pub(super) fn read(text: &str) -> Read<Contents> {
    let mut reader = Reader::new(text);
    let counts = reader.counts()?;
    if counts[0] < 0 {
        return Err(
            InputError::new("this .rea file holds no mesh").help("use the .re2 file of the same name")
        );
    }
    let counts = counts.map(isize::unsigned_abs);
    check_counts(counts).map_err(|error| error.at(at_line(reader.number)))?;
    let [elements, dimension, fluid_elements] = counts;
    let (corners, curves) = (reader.corners(elements, dimension)?, reader.curves(elements)?);

    reader.part = "the boundary conditions";
    let _heading = reader.filled_line()?;
    let velocity = reader.conditions(counts)?;
    let temperature =
        if reader.next_mentions(&["BOUNDARY"]) { reader.conditions(counts)? } else { Vec::new() };
    // Nothing that follows is needed, but it shows that the conditions were not cut short.
    reader.skip(2)?;
    Ok(Contents { dimension, fluid_elements, corners, curves, conditions: [velocity, temperature] })
}
