//! The buffers of one back end, and the copies between them and the host.

use super::Gpu;
use super::lower::{Chunks, Owner, Table, TableKey, Target};
use crate::Result;
use crate::backend::{Field, Precision, Shape, Usage, numbers};
use std::collections::HashMap;
use std::ops::Range;
use std::sync::mpsc::{self, Receiver, TryRecvError};
use wgpu::BufferUsages;

/// Fields pass to and from the host in pieces of about this size.
const TRANSFER_BYTES: usize = 32 << 20;

/// No buffer is empty, since an empty one cannot be bound.
const SMALLEST_BUFFER: usize = 16;

pub struct Memory {
    pub gpu: Gpu,
    pub target: Target,
    pub usage: Usage,
    /// The chunks of each array.
    arrays: Vec<Vec<wgpu::Buffer>>,
    scratch: Vec<Field>,
    tables: HashMap<TableKey, (wgpu::Buffer, Option<Owner>)>,
    /// Large enough for a piece of any array, so that reading makes no buffer.
    download: Option<wgpu::Buffer>,
}

impl Memory {
    pub fn new(gpu: &Gpu, target: Target) -> Self {
        let (usage, arrays, scratch, tables, download) = Default::default();
        Self { gpu: gpu.clone(), target, usage, arrays, scratch, tables, download }
    }

    /// A new buffer of zeros.
    pub fn buffer(&mut self, label: &str, bytes: usize, usage: BufferUsages) -> Result<wgpu::Buffer> {
        let size = bytes.max(SMALLEST_BUFFER) as u64;
        let usage = usage | BufferUsages::COPY_DST;
        let descriptor =
            wgpu::BufferDescriptor { label: Some(label), size, usage, mapped_at_creation: false };
        let task = format!("allocate {size} bytes more than the {} in use", self.usage.bytes);
        let buffer = self.gpu.attempt(&task, || self.gpu.device().create_buffer(&descriptor))?;
        self.usage.bytes += size;
        self.usage.objects += 1;
        Ok(buffer)
    }

    pub fn filled(&mut self, label: &str, contents: &[u8], usage: BufferUsages) -> Result<wgpu::Buffer> {
        let buffer = self.buffer(label, contents.len(), usage)?;
        self.upload([(&buffer, 0, contents)])?;
        Ok(buffer)
    }

    pub fn allocate(&mut self, shape: Shape) -> Result<Field> {
        let chunks = Chunks::new(shape, &self.target);
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC;
        let buffers = (0..chunks.count())
            .map(|chunk| self.buffer("field", chunks.rows(chunk).len() * chunks.row_bytes, usage))
            .collect::<Result<_>>()?;
        let piece = piece_rows(chunks).min(chunks.rows(0).len()) * chunks.row_bytes;
        if self.download.as_ref().is_none_or(|buffer| buffer.size() < piece as u64) {
            let larger = self.buffer("download", piece, BufferUsages::MAP_READ)?;
            self.usage.bytes -= self.download.replace(larger).map_or(0, |smaller| smaller.size());
        }
        self.arrays.push(buffers);
        Ok(Field::whole(self.arrays.len() - 1, shape))
    }

    /// An array with at least the components of `shape`, which others overwrite.
    pub fn scratch(&mut self, shape: Shape) -> Result<Field> {
        let fits = |field: &&Field| {
            (field.extent(), field.width()) == (shape.extent, shape.width) && field.count >= shape.components
        };
        if let Some(&field) = self.scratch.iter().find(fits) {
            return Ok(field);
        }
        let field = self.allocate(shape)?;
        self.scratch.push(field);
        Ok(field)
    }

    pub fn chunks(&self, array: usize) -> &[wgpu::Buffer] {
        &self.arrays[array]
    }

    pub fn table(&mut self, table: &Table) -> Result<wgpu::Buffer> {
        let (key, owner) = table.key();
        if let Some((buffer, _)) = self.tables.get(&key) {
            return Ok(buffer.clone());
        }
        let buffer = self.filled("table", &table.contents(&self.target), BufferUsages::STORAGE)?;
        self.tables.insert(key, (buffer.clone(), owner));
        Ok(buffer)
    }

    /// `precision` is the target's, or another of the same size.
    pub fn write(&mut self, field: Field, values: &[f64], precision: Precision) -> Result<()> {
        assert_eq!(values.len(), field.count * field.extent().points(), "values for a field");
        for piece in self.pieces(field) {
            let mut ordered = Vec::with_capacity(piece.rows.len() * field.count * field.extent().nodes());
            piece.host_ranges(field).for_each(|range| ordered.extend_from_slice(&values[range]));
            let bytes = numbers::encode(&ordered, field.width(), precision);
            let runs = piece.offsets().zip(bytes.chunks(piece.run_bytes));
            self.upload(runs.map(|(offset, run)| (&piece.buffer, offset, run)))?;
        }
        Ok(())
    }

    fn upload<'a>(&self, runs: impl IntoIterator<Item = (&'a wgpu::Buffer, u64, &'a [u8])>) -> Result<()> {
        let queue = self.gpu.queue();
        self.gpu.attempt("receive data", || {
            runs.into_iter().for_each(|(buffer, offset, bytes)| queue.write_buffer(buffer, offset, bytes));
            // The queue keeps its copy of the bytes until they are submitted and seen to be done.
            queue.submit([]);
        })?;
        self.gpu.poll(wgpu::PollType::Poll)
    }

    pub fn read(&mut self, field: Field, precision: Precision) -> Result<Vec<f64>> {
        let mut values = vec![0.0; field.count * field.extent().points()];
        for piece in self.pieces(field) {
            let download = self.download.as_ref().expect("every array has made room for its pieces");
            let mut bytes = 0;
            let readback = self.gpu.attempt("return a field", || {
                let mut encoder = self.gpu.device().create_command_encoder(&Default::default());
                for offset in piece.offsets() {
                    encoder.copy_buffer_to_buffer(
                        &piece.buffer,
                        offset,
                        download,
                        bytes,
                        piece.run_bytes as u64,
                    );
                    bytes += piece.run_bytes as u64;
                }
                Readback::submit(&self.gpu, encoder, download, bytes)
            })?;
            self.usage.waits += 1;
            let decode = |bytes: &[u8]| numbers::decode(bytes, field.width(), precision);
            let ordered = readback.wait(&self.gpu, decode)?;
            for (range, run) in piece.host_ranges(field).zip(ordered.chunks(field.extent().nodes())) {
                values[range].copy_from_slice(run);
            }
        }
        Ok(values)
    }

    fn pieces(&self, field: Field) -> Vec<Piece> {
        let chunks = Chunks::new(field.shape, &self.target);
        let component_bytes = field.extent().nodes() * self.target.size(field.width());
        let rows = if field.count == 0 { 0 } else { field.extent().rows };
        let piece = |start: usize| {
            let rows = start..rows.min(start + piece_rows(chunks));
            let chunk = chunks.holding(start);
            let rows_in_run = if field.count == field.shape.components { rows.len() } else { 1 };
            Piece {
                buffer: self.arrays[field.array][chunk].clone(),
                start: (start - chunks.rows(chunk).start) * chunks.row_bytes + field.first * component_bytes,
                runs: rows.len() / rows_in_run,
                run_bytes: rows_in_run * field.count * component_bytes,
                row_bytes: chunks.row_bytes,
                rows,
            }
        };
        (0..rows).step_by(piece_rows(chunks)).map(piece).collect()
    }
}

/// A power of two, so that pieces never straddle chunks.
fn piece_rows(chunks: Chunks) -> usize {
    1 << (TRANSFER_BYTES / chunks.row_bytes.max(1)).max(1).ilog2().min(chunks.shift)
}

/// Some rows of a field, as runs of bytes in one buffer: one run in all, or one for each row.
struct Piece {
    rows: Range<usize>,
    buffer: wgpu::Buffer,
    start: usize,
    runs: usize,
    run_bytes: usize,
    row_bytes: usize,
}

impl Piece {
    fn offsets(&self) -> impl Iterator<Item = u64> {
        (0..self.runs).map(|run| (self.start + run * self.row_bytes) as u64)
    }

    /// Where the host's `[component][row][node]` has the values, in the device's order.
    fn host_ranges(&self, field: Field) -> impl Iterator<Item = Range<usize>> {
        let (nodes, points) = (field.extent().nodes(), field.extent().points());
        let starts = move |row| (0..field.count).map(move |component| component * points + row * nodes);
        self.rows.clone().flat_map(starts).map(move |start| start..start + nodes)
    }
}

/// The start of a buffer, on its way to the host.
pub struct Readback {
    buffer: wgpu::Buffer,
    bytes: u64,
    submission: Option<wgpu::SubmissionIndex>,
    news: Receiver<bool>,
    /// Whether the buffer could be mapped, once that is known.
    mapped: Option<bool>,
}

impl Readback {
    /// Submits commands that end by filling `buffer`.
    pub fn submit(gpu: &Gpu, encoder: wgpu::CommandEncoder, buffer: &wgpu::Buffer, bytes: u64) -> Self {
        let submission = gpu.queue().submit([encoder.finish()]);
        let (sender, news) = mpsc::sync_channel(1);
        // Nobody listens if the back end has been dropped meanwhile.
        buffer.map_async(wgpu::MapMode::Read, ..bytes, move |result| _ = sender.send(result.is_ok()));
        Self { buffer: buffer.clone(), bytes, submission, news, mapped: None }
    }

    /// Whether [`Self::wait`] would return at once.
    pub fn has_arrived(&mut self, gpu: &Gpu) -> Result<bool> {
        gpu.poll(wgpu::PollType::Poll)?;
        self.mapped = self.mapped.or_else(|| match self.news.try_recv() {
            Err(TryRecvError::Empty) => None,
            news => Some(news == Ok(true)),
        });
        Ok(self.mapped.is_some())
    }

    pub fn wait<T>(self, gpu: &Gpu, read: impl FnOnce(&[u8]) -> T) -> Result<T> {
        if self.mapped.is_none() {
            gpu.poll(wgpu::PollType::Wait { submission_index: self.submission, timeout: None })?;
        }
        // Another thread's poll may have taken the callback, and be just about to call it.
        if !self.mapped.unwrap_or_else(|| self.news.recv() == Ok(true)) {
            return Err(gpu.lost());
        }
        let view = self.buffer.get_mapped_range(..self.bytes).map_err(|_| gpu.lost())?;
        let result = read(&view);
        drop(view);
        gpu.attempt("release a buffer", || self.buffer.unmap())?;
        Ok(result)
    }
}
