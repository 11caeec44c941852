//! Nek5000's field files, `CASE0.f00001`.

use super::Snapshot;
use super::checkpoint::error;
use crate::Result;
use crate::basis::Grid;
use crate::formula::{PRESSURE_NAME, VELOCITY_NAMES};
use ndarray::{Array2, Array3, ArrayView2, Axis, concatenate, s};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub const MAGIC: &[u8; 4] = b"#std";
const HEADER_BYTES: usize = 132;

/// Follows the header, and shows the byte order.
const PROBE: f32 = 6.54321;

const MAX_SIDE: usize = 32;

/// Nek's name for scalar number `index`.
pub(super) fn scalar_name(index: usize) -> String {
    if index == 0 { "T".to_owned() } else { format!("S{index:02}") }
}

/// Those of `names` that Nek takes for scalars, in the order in which they take its names: `T` is the first,
/// and a swirl is one of them.
pub(super) fn scalars<'a>(names: impl Iterator<Item = &'a str>, dimension: usize) -> Vec<&'a str> {
    let mut scalars: Vec<_> =
        names.filter(|name| !VELOCITY_NAMES[..dimension].contains(name) && *name != PRESSURE_NAME).collect();
    scalars.sort_by_key(|&name| name != "T");
    scalars
}

/// Writes one file in double precision, with its coordinates.
pub fn write(snapshot: &Snapshot, out: &mut dyn Write) -> io::Result<()> {
    let (Snapshot { grid, step, time, .. }, elements) = (snapshot, snapshot.coordinates.dim().1);
    let block = |names: &[&str]| -> Vec<ArrayView2<f64>> {
        names.iter().filter_map(|name| snapshot.field(name)).map(|values| values.view()).collect()
    };
    let scalars = scalars(snapshot.fields.iter().map(|(name, _)| name.as_str()), grid.dimension);
    let mut blocks = vec![
        snapshot.coordinates.outer_iter().collect(),
        block(&VELOCITY_NAMES[..grid.dimension]),
        block(&[PRESSURE_NAME]),
    ];
    blocks.extend(scalars.iter().map(|&name| block(&[name])));
    let mut variables: String = "XUPT"
        .chars()
        .zip(&blocks)
        .filter(|(_, block)| !block.is_empty())
        .map(|(letter, _)| letter)
        .collect();
    if scalars.len() > 1 {
        variables += &scalar_name(scalars.len() - 1);
    }

    let (side, depth) = (grid.side, if grid.dimension == 3 { grid.side } else { 1 });
    let (time, step, pressure) = (exponential(*time, 13), step % 1_000_000_000, exponential(1.0, 7));
    let header = format!(
        "#std 8 {side:2} {side:2} {depth:2} {elements:10} {elements:10} {time:>20} {step:9} {:6} {:6} {variables:10}{pressure:>15} F",
        0, 1
    );
    write!(out, "{header:HEADER_BYTES$}")?;
    out.write_all(&PROBE.to_le_bytes())?;
    (1..=elements as i32).try_for_each(|number| out.write_all(&number.to_le_bytes()))?;
    let rows = || {
        blocks.iter().flat_map(|block| {
            (0..elements).flat_map(move |element| block.iter().map(move |part| part.row(element)))
        })
    };
    rows().flatten().try_for_each(|value| out.write_all(&value.to_le_bytes()))?;
    if grid.dimension == 3 {
        let extremes = rows()
            .flat_map(|row| [f64::min, f64::max].map(|pick| row.iter().copied().fold(f64::NAN, pick) as f32));
        extremes.into_iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))?;
    }
    Ok(())
}

/// As Fortran writes it, with a sign and two digits in the exponent.
fn exponential(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$e}");
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{digits}E{:+03}", exponent.parse::<i32>().unwrap_or(0))
}

/// The `.nek5000` file that viewers open.
pub fn write_index(stem: &str, files: usize, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "filetemplate: {stem}%01d.f%05d\nfirsttimestep: 1\nnumtimesteps: {files}")
}

/// One file of a dump.
pub struct Part {
    grid: Grid,
    step: u64,
    time: f64,
    index: usize,
    files: usize,
    /// Each element's number in the mesh.
    numbers: Vec<i32>,
    coordinates: Option<Array3<f64>>,
    fields: Vec<(String, Array2<f64>)>,
}

impl Part {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let header = bytes
            .get(..HEADER_BYTES + 4)
            .filter(|header| header.starts_with(MAGIC))
            .ok_or("it has no whole header")?;
        let text = String::from_utf8_lossy(&header[MAGIC.len()..HEADER_BYTES]).replace('\0', " ");
        let words: Vec<&str> = text.split_whitespace().collect();
        let unreadable = || format!("its header is not understood: {:?}", text.trim());
        let whole = |index: usize| {
            words.get(index).and_then(|word| word.parse::<usize>().ok()).ok_or_else(unreadable)
        };
        let [word, side, width, depth, elements, step, index, files] =
            [whole(0)?, whole(1)?, whole(2)?, whole(3)?, whole(4)?, whole(7)?, whole(8)?, whole(9)?];
        let time = words[6]
            .replace(['D', 'd'], "E")
            .parse::<f64>()
            .ok()
            .filter(|time| time.is_finite())
            .ok_or_else(unreadable)?;
        if ![4, 8].contains(&word)
            || !(2..=MAX_SIDE).contains(&side)
            || width != side
            || ![1, side].contains(&depth)
            || elements == 0
            || index >= files
        {
            return Err(unreadable());
        }
        let is_swapped = match header[HEADER_BYTES..].try_into().expect("four bytes are left") {
            probe if f32::from_le_bytes(probe) == PROBE => false,
            probe if f32::from_be_bytes(probe) == PROBE => true,
            _ => return Err("its header is not followed by the number that shows the byte order".to_owned()),
        };
        let grid = Grid::lobatto(if depth == 1 { 2 } else { 3 }, side - 1);
        let blocks = blocks(words.get(10).ok_or_else(unreadable)?, grid.dimension).ok_or_else(unreadable)?;

        let element_bytes = 4 + blocks.iter().map(Vec::len).sum::<usize>() * grid.nodes() * word;
        let body = elements.checked_mul(element_bytes).and_then(|length| bytes[header.len()..].get(..length));
        let (numbers, mut rest) = body
            .ok_or(format!("it is cut short: its header promises {elements} elements"))?
            .split_at(4 * elements);
        let unsigned = |bytes: &[u8]| {
            let add = |sum: u64, &byte: &u8| sum << 8 | u64::from(byte);
            if is_swapped { bytes.iter().fold(0, add) } else { bytes.iter().rev().fold(0, add) }
        };
        let real = |bytes: &[u8]| {
            if word == 8 {
                f64::from_bits(unsigned(bytes))
            } else {
                f32::from_bits(unsigned(bytes) as u32).into()
            }
        };
        let numbers = numbers.chunks(4).map(|bytes| unsigned(bytes) as i32).collect();
        let mut part =
            Self { grid, step: step as u64, time, index, files, numbers, coordinates: None, fields: vec![] };
        for names in blocks {
            let own;
            (own, rest) = rest.split_at(elements * names.len() * grid.nodes() * word);
            let values = Array3::from_shape_vec(
                (elements, names.len(), grid.nodes()),
                own.chunks(word).map(real).collect(),
            )
            .expect("the block has its size");
            if names[0].is_empty() {
                part.coordinates = Some(values.permuted_axes([1, 0, 2]).as_standard_layout().into_owned());
            } else {
                part.fields.extend(
                    names
                        .into_iter()
                        .enumerate()
                        .map(|(component, name)| (name, values.slice(s![.., component, ..]).to_owned())),
                );
            }
        }
        Ok(part)
    }

    /// All the files of the dump that `path` belongs to, with the elements in the mesh's order.
    fn read_dump(path: &Path) -> Result<Self> {
        let read = |path: &Path| {
            let bytes = std::fs::read(path)
                .map_err(|cause| error(path, format!("cannot read the field file: {cause}")))?;
            Self::parse(&bytes).map_err(|how| error(path, format!("this is no sound Nek field file: {how}")))
        };
        let mut dump = read(path)?;
        for index in (0..dump.files).filter(|&index| index != dump.index) {
            let path = sibling(path, dump.files, index)
                .ok_or_else(|| error(path, "the file is one of several, but its name has no index"))?;
            let other = read(&path)?;
            let layout = |part: &Self| {
                (
                    part.grid,
                    part.coordinates.is_some(),
                    part.fields.iter().map(|field| field.0.clone()).collect::<Vec<_>>(),
                )
            };
            if layout(&other) != layout(&dump) {
                return Err(error(
                    &path,
                    "this file does not hold the same variables as the rest of its dump",
                )
                .into());
            }
            dump.numbers.extend(other.numbers);
            dump.coordinates =
                dump.coordinates.zip(other.coordinates).map(|(a, b)| concatenate![Axis(1), a, b]);
            dump.fields
                .iter_mut()
                .zip(other.fields)
                .for_each(|((_, a), (_, b))| *a = concatenate![Axis(0), *a, b]);
        }
        let mut order: Vec<usize> = (0..dump.numbers.len()).collect();
        order.sort_by_key(|&element| dump.numbers[element]);
        dump.coordinates =
            dump.coordinates.map(|values| values.select(Axis(1), &order).as_standard_layout().into_owned());
        dump.fields.iter_mut().for_each(|(_, values)| {
            *values = values.select(Axis(0), &order).as_standard_layout().into_owned()
        });
        Ok(dump)
    }
}

/// The names of the components of each block; those of the coordinates are empty.
fn blocks(variables: &str, dimension: usize) -> Option<Vec<Vec<String>>> {
    let (letters, count) = variables
        .split_once('S')
        .map_or(Some((variables, 0)), |(letters, count)| Some((letters, count.get(..2)?.parse().ok()?)))?;
    let block = |letter| match letter {
        'X' => Some(vec![String::new(); dimension]),
        'U' => Some(VELOCITY_NAMES[..dimension].iter().map(|name| name.to_string()).collect()),
        'P' => Some(vec![PRESSURE_NAME.to_owned()]),
        'T' => Some(vec![scalar_name(0)]),
        _ => None,
    };
    letters.chars().map(block).chain((1..=count).map(|index| Some(vec![scalar_name(index)]))).collect()
}

/// The file number `index` of a dump of several.
fn sibling(path: &Path, files: usize, index: usize) -> Option<PathBuf> {
    let (stem, digits) = (path.file_stem()?.to_str()?, files.to_string().len());
    let case = stem.get(..stem.len().checked_sub(digits)?)?;
    Some(path.with_file_name(format!("{case}{index:0digits$}.{}", path.extension()?.to_str()?)))
}

/// A file without coordinates takes those of the first of its series.
pub(super) fn read(path: &Path) -> Result<Snapshot> {
    let Part { grid, step, time, numbers, coordinates, fields, .. } = Part::read_dump(path)?;
    let from_first = || {
        let firsts = ["f00000", "f00001"]
            .into_iter()
            .filter_map(|first| Part::read_dump(&path.with_extension(first)).ok());
        firsts
            .filter(|first| (first.grid, first.numbers.len()) == (grid, numbers.len()))
            .find_map(|first| first.coordinates)
    };
    let coordinates = coordinates.or_else(from_first).ok_or_else(|| {
        error(path, "the field file has no coordinates")
            .help("keep the first file of its series, which has them, beside it")
    })?;
    Ok(Snapshot {
        step,
        time,
        grid,
        lattice: None,
        coordinates: Arc::new(coordinates),
        fields,
        has_nek_names: true,
    })
}
