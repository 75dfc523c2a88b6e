name: Rust
description: Installs a pinned toolchain, and caches the compiled dependencies.

inputs:
  version:
    description: The release of Rust.
    default: "1.96.0"

runs:
  using: composite
  steps:
    - shell: bash
      env:
        VERSION: ${{ inputs.version }}
      run: |
        rustup toolchain install "$VERSION" --profile minimal --component clippy,rustfmt
        rustup default "$VERSION"
    - uses: Swatinem/rust-cache@v2
