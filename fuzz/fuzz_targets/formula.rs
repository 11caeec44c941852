//! Any text is either a formula that can be evaluated, or a mistake at a place in that text.

#![no_main]

use semulate::internals::formula::{Scope, Tape};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut scope = Scope::new(3, true);
    scope.define_parameter("Re", 100.0);
    match scope.parse(text) {
        Ok(expr) => Tape::new([&expr]).evaluate(&mut Vec::new(), |_| 0.3),
        Err(mistake) => assert!(text.get(mistake.span).is_some()),
    }
});
