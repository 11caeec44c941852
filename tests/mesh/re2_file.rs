//! Writes Nek5000's binary meshes, in every version and either byte order.

/// A curved side or a boundary condition: element, edge or face, parameters and code.
pub type Record = (usize, usize, [f64; 5], &'static str);

#[derive(Clone)]
pub struct Re2 {
    /// For each element, x of every corner, then y, then z.
    pub elements: Vec<Vec<f64>>,
    pub curves: Vec<Record>,
    pub conditions: Vec<Record>,
}

impl Re2 {
    /// Two unit squares, periodic in x, under a lid of two parabolas of height 3/8.
    pub fn channel() -> Self {
        let square = |x: f64| vec![x, x + 1.0, x + 1.0, x, 0.0, 0.0, 1.0, 1.0];
        let id = |id| [0.0, 0.0, 0.0, 0.0, id];
        Self {
            elements: vec![square(0.0), square(1.0)],
            curves: vec![(1, 3, [0.5, 1.375, 0.0, 0.0, 0.0], "m"), (2, 3, [1.5, 1.375, 0.0, 0.0, 0.0], "m")],
            conditions: vec![
                (1, 1, id(0.0), "W"),
                (2, 1, id(0.0), "W"),
                (1, 3, id(12.0), "MSH"),
                (2, 3, id(12.0), "MSH"),
                (1, 4, [2.0, 2.0, 0.0, 0.0, 0.0], "P"),
                (2, 2, [1.0, 4.0, 0.0, 0.0, 0.0], "P"),
            ],
        }
    }

    /// One element: a sixth of the shell between spheres of radii √3 and 2√3.
    pub fn shell() -> Self {
        let corners = |signs: [f64; 4]| [signs, signs.map(|sign| 2.0 * sign)].concat();
        let sphere = |size: f64| [0.0, 0.0, 0.0, size * 3f64.sqrt(), 0.0];
        Self {
            elements: vec![[[-1.0, 1.0, 1.0, -1.0], [-1.0, -1.0, 1.0, 1.0], [1.0; 4]].map(corners).concat()],
            curves: vec![(1, 5, sphere(1.0), "s"), (1, 6, sphere(2.0), "s")],
            conditions: vec![(1, 5, [0.0; 5], "W"), (1, 6, [0.0; 5], "O")],
        }
    }

    pub fn bytes(&self, version: u8, big_endian: bool) -> Vec<u8> {
        let (count, dimension) = (self.elements.len(), if self.elements[0].len() == 8 { 2 } else { 3 });
        let header = match version {
            4 => format!("#v004{count:16}{dimension:3}{count:16}{:4} hdr", 1),
            _ => format!("#v00{version}{count:9}{dimension:3}{count:9} hdr"),
        };
        let ordered = |little: &[u8]| match big_endian {
            true => little.iter().rev().copied().collect(),
            false => little.to_vec(),
        };
        let real = |x: f64| {
            if version == 1 { ordered(&(x as f32).to_le_bytes()) } else { ordered(&x.to_le_bytes()) }
        };
        let whole = |n: usize| if version == 1 { ordered(&(n as u32).to_le_bytes()) } else { real(n as f64) };

        let mut bytes = format!("{header:80}").into_bytes();
        bytes.extend(ordered(&6.54321f32.to_le_bytes()));
        for corners in &self.elements {
            bytes.extend([0.0].iter().chain(corners).flat_map(|&x| real(x)));
        }
        for records in [&self.curves, &self.conditions] {
            bytes.extend(whole(records.len()));
            for &(element, place, parameters, code) in records {
                bytes.extend([whole(element), whole(place), parameters.map(real).concat()].concat());
                bytes.extend(format!("{code:0$}", whole(0).len()).bytes());
            }
        }
        bytes
    }
}
