//! Picks from the files in `shaders/numbers` the declarations that a shader uses.

use std::collections::{BTreeSet, HashMap};
use std::sync::LazyLock;

use crate::backend::Precision;

const F32: &str = include_str!("../../../shaders/numbers/format_f32.wgsl");
const F64: &str = include_str!("../../../shaders/numbers/format_f64.wgsl");
const F32X2: &str = include_str!("../../../shaders/numbers/format_f32x2.wgsl");

/// Written for a type `real`, which is replaced, in names too, by `f32` and by `f64`.
const GENERIC: [&str; 3] = [
    include_str!("../../../shaders/numbers/basic.wgsl"),
    include_str!("../../../shaders/numbers/exponential.wgsl"),
    include_str!("../../../shaders/numbers/trigonometric.wgsl"),
];

/// The functions and constants that `source` names, and those that they need in turn.
///
/// Their names all end in `_f32` or `_f64`. Most kernels name none, and get an empty text.
pub fn library(source: &str, precision: Precision) -> String {
    static NATIVE: LazyLock<Declarations> = LazyLock::new(|| Declarations::new(F64));
    static TWO_FLOAT: LazyLock<Declarations> = LazyLock::new(|| Declarations::new(F32X2));
    if precision == Precision::F32x2 { TWO_FLOAT.used_by(source) } else { NATIVE.used_by(source) }
}

/// The text of each top-level declaration, by name.
struct Declarations(HashMap<String, String>);

impl Declarations {
    fn new(wide_format: &str) -> Self {
        let generic = GENERIC.concat();
        let all =
            [F32, wide_format, &generic.replace("real", "f32"), &generic.replace("real", "f64")].concat();
        let mut texts = HashMap::<String, String>::new();
        let mut name = "";
        for line in all.lines().filter(|line| !line.is_empty() && !line.trim_start().starts_with("//")) {
            if let Some(rest) = ["fn ", "const ", "struct "].iter().find_map(|word| line.strip_prefix(word)) {
                name = words(rest).next().unwrap_or_default();
                // What a generic file declares for one type alone comes by twice.
                texts.remove(name);
            }
            texts.entry(name.to_owned()).or_default().extend([line, "\n"]);
        }
        Self(texts)
    }

    fn used_by(&self, source: &str) -> String {
        let mut used = BTreeSet::new();
        let mut unread = vec![source];
        while let Some(text) = unread.pop() {
            for declaration in words(text).filter_map(|word| self.0.get(word)) {
                if used.insert(declaration.as_str()) {
                    unread.push(declaration);
                }
            }
        }
        used.into_iter().collect()
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
}
