//! Rewrites the SDPA file on standard input in the plain form that every solver reads.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let problem = qsdp_io::sdpa::read(std::io::stdin())?;
    Ok(qsdp_io::sdpa::write(std::io::stdout().lock(), &problem)?)
}
