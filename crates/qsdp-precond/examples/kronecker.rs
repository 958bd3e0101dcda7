//! Approximates elementwise weights by a symmetrized Kronecker product.

fn main() {
    let weights = [1.0, 2.0, 3.1, 2.0, 4.0, 6.0, 3.1, 6.0, 9.0];
    println!("{:.2?}", qsdp_precond::kronecker::symmetrized_elementwise(&weights, 3));
}
