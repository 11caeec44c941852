use crate::{fresh_folder, names, read};
use ndarray::{Array2, Array3};
use semulate::Error;
use semulate::internals::basis::Grid;
use semulate::internals::output::{FieldWriter, Snapshot};
use std::process::Command;
use std::sync::Arc;
use std::{env, fs};

/// Two curved elements, and fields of the grid's full degree. `read_back.py` has the same formulas.
fn snapshot(dimension: usize, order: usize, time: f64) -> Snapshot {
    let grid = Grid::lobatto(dimension, order);
    let points = grid.rule().points;
    let unbent = |element: usize, node| -> [f64; 3] {
        let unit = |axis| if axis < dimension { 0.5 * (points[grid.index(node, axis)] + 1.0) } else { 0.0 };
        [unit(0) + element as f64, unit(1), unit(2)]
    };
    let bend = order.min(2) as i32;
    let coordinates = Array3::from_shape_fn((dimension, 2, grid.nodes()), |(axis, element, node)| {
        let [a, b, c] = unbent(element, node);
        [a, b * (1.0 + 0.25 * a.powi(bend)), c + 0.2 * a * b.powi(bend)][axis]
    });
    let velocity = &["u", "v", "w"][..dimension];
    let fields = velocity.iter().chain(&["p", "<dye> & \"é\""]).enumerate().map(|(number, name)| {
        let values = Array2::from_shape_fn((2, grid.nodes()), |(element, node)| {
            let [a, b, c] = unbent(element, node);
            (0.3 * a - 0.5 * b + 0.7 * c + 0.1).powi(order as i32) + a * b + number as f64
        });
        (name.to_string(), values)
    });
    Snapshot {
        lattice: None,
        step: 0,
        has_nek_names: false,
        time,
        grid,
        coordinates: Arc::new(coordinates),
        fields: fields.collect(),
    }
}

#[test]
#[ignore = "needs a Python with vtk and numpy, named by SEMULATE_TEST_PYTHON"]
fn vtk_reads_curved_elements_and_their_polynomials() {
    let python = env::var_os("SEMULATE_TEST_PYTHON").expect("SEMULATE_TEST_PYTHON names a Python with vtk");
    for dimension in [2, 3] {
        let (_scratch, folder) = fresh_folder();
        let mut writer = FieldWriter::start(&folder, Default::default(), vec![]).unwrap();
        // The time tells the script which order to expect.
        for order in [1, 2, 3, 4, 7, 15] {
            writer.write(snapshot(dimension, order, order as f64)).unwrap();
        }
        writer.finish().unwrap();
        let mut script = Command::new(&python);
        script.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/output/read_back.py"));
        let run = script.arg(folder.path().join("fields.pvd")).arg(dimension.to_string()).output().unwrap();
        assert!(run.status.success() && run.stderr.is_empty(), "{}", String::from_utf8_lossy(&run.stderr));
        assert_eq!(String::from_utf8_lossy(&run.stdout).lines().count(), 6);
    }
}

#[test]
fn dropping_the_writer_leaves_every_file_and_its_index() {
    let (_scratch, folder) = fresh_folder();
    let mut writer = FieldWriter::start(&folder, Default::default(), vec![]).unwrap();
    [0.0, 0.1, 0.1 + 0.2].into_iter().for_each(|time| writer.write(snapshot(2, 3, time)).unwrap());
    drop(writer);
    assert_eq!(names(&folder), ["fields-000000.vtu", "fields-000001.vtu", "fields-000002.vtu", "fields.pvd"]);
    let index = read(&folder, "fields.pvd");
    assert_eq!(index.matches("<DataSet").count(), 3);
    assert!(index.contains(r#"timestep="0.30000000000000004" part="0" file="fields-000002.vtu""#), "{index}");
}

#[test]
fn an_error_comes_back_from_whichever_call_is_next() {
    let observers: [fn(FieldWriter) -> Error; 3] = [
        |mut writer| writer.finish().unwrap_err(),
        |mut writer| std::iter::repeat_with(|| writer.poll()).find_map(Result::err).unwrap(),
        |mut writer| (0..3).find_map(|_| writer.write(snapshot(2, 1, 2.0)).err()).unwrap(),
    ];
    for observe in observers {
        let (_scratch, folder) = fresh_folder();
        let mut writer = FieldWriter::start(&folder, Default::default(), vec![]).unwrap();
        fs::create_dir(folder.path().join("fields-000001.vtu")).unwrap();
        [0.0, 1.0].into_iter().for_each(|time| writer.write(snapshot(2, 1, time)).unwrap());
        let error = observe(writer);
        assert!(
            matches!(&error, Error::Output { path, .. } if path.ends_with("fields-000001.vtu")),
            "{error}"
        );
        assert_eq!(read(&folder, "fields.pvd").matches("<DataSet").count(), 1);
    }
}
