"""What uncertainty does to a plan. Frames and arrays in, frames and arrays out."""
