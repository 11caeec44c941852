//! Solves `−∇²u = f` on the unit square through the operators, for `u = sin πx sin πy`.

use semulate::ndarray::Axis;
use semulate::{BoxMesh, Gpu, Operators};
use std::f64::consts::PI;

fn main() -> semulate::Result<()> {
    let (gpu, mesh) = (Gpu::new()?, BoxMesh::new([0.0, 0.0], [1.0, 1.0], [2, 2]).build()?);
    for order in [3, 6, 9] {
        let mut operators = Operators::new(mesh.clone(), order, &gpu, &["xmin", "xmax", "ymin", "ymax"])?;
        let exact =
            operators.coordinates().mapv(|x| (PI * x).sin()).product_axis(Axis(0)).insert_axis(Axis(0));

        // The solution starts at zero, which the fixed boundaries keep.
        let (source, solution) = (operators.create_buffer(1)?, operators.create_buffer(1)?);
        operators.write(&source, (2.0 * PI * PI * &exact).view())?;
        let iterations = operators.solve(1.0, 0.0, &source, &solution, 1e-12)?;

        let error =
            (operators.read(&solution, 1)? - exact).fold(0.0, |most: f64, error| most.max(error.abs()));
        println!("order {order}: error {error:.1e} after {iterations} iterations");
    }
    Ok(())
}
