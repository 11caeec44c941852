// Macros for lines of values that are held in registers.

// Defines `load_NAME` and `store_NAME`, which move a line from and to workgroup memory.
#macro tile_lines(name, length)
fn load_{{ name }}(start: u32, stride: u32) -> array<real, {{ length }}> {
    var line: array<real, {{ length }}>;
    #for i in range(length)
    line[{{ i }}] = tile[start + {{ i }}u * stride];
    #endfor
    return line;
}

fn store_{{ name }}(start: u32, stride: u32, line: array<real, {{ length }}>) {
    #for i in range(length)
    tile[start + {{ i }}u * stride] = line[{{ i }}];
    #endfor
}
#endmacro

// Defines `NAME(x) = matrix x` with the entries as literals. A matrix with a mirror symmetry acts
// on the even and odd parts of the line apart, which halves the products.
#macro contraction(name, matrix)
fn {{ name }}(x: array<real, {{ matrix.columns }}>) -> array<real, {{ matrix.rows }}> {
    var y: array<real, {{ matrix.rows }}>;
    #for j in range(matrix.folds)
    let even{{ j }} = x[{{ j }}] + x[{{ matrix.columns - 1 - j }}];
    let odd{{ j }} = x[{{ j }}] - x[{{ matrix.columns - 1 - j }}];
    #endfor
    #for pair in matrix.pairs
    {
        let kept = {{ pair.kept }};
        let flipped = {{ pair.flipped }};
        y[{{ loop.index0 }}] = kept + flipped;
        y[{{ matrix.rows - loop.index }}] = kept - flipped;
    }
    #endfor
    #for row in matrix.singles
    y[{{ row.index }}] = {{ row.sum }};
    #endfor
    return y;
}
#endmacro

// Defines `NAME(x, sweep) = blocks[sweep] x`.
#macro contraction_by_sweep(name, blocks)
#for matrix in blocks
{{ contraction(name ~ loop.index0, matrix) }}
#endfor
fn {{ name }}(x: array<real, {{ blocks[0].columns }}>, sweep: u32) -> array<real, {{ blocks[0].rows }}> {
    #for sweep in range(1, blocks | length)
    if sweep == {{ sweep }}u {
        return {{ name }}{{ sweep }}(x);
    }
    #endfor
    return {{ name }}0(x);
}
#endmacro
