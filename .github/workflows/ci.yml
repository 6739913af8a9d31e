# This workflow has been linted but never run, and its scripts have been run on Linux only.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  # The version is `rust-version` in Cargo.toml. It is fixed, since each clippy finds new faults.
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: ubuntu-latest
            command: .ci/run
          # The stages in Python rely on Linux's names for libraries, and on its system calls.
          - os: macos-latest
            command: tools/test rust
          - os: windows-latest
            command: tools/test rust
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      # On macOS, a Python module links only if Python's symbols may stay undefined.
      - if: runner.os == 'macOS'
        run: echo "RUSTFLAGS=-C link-arg=-undefined -C link-arg=dynamic_lookup" >> "$GITHUB_ENV"
      - run: ${{ matrix.command }}

  platforms:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: tools/check-platforms

  licences:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: cargo install cargo-deny --locked
      - run: cargo deny --workspace --locked check licenses

  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: python -m pip install "maturin>=1.9.4,<2"
      - run: maturin build --release --locked --out dist
      - name: Install the wheel and ask one query
        run: |
          python -m pip install dist/*.whl
          python -c "
          import inverq
          index = inverq.build([[0.0, 0.0], [1.0, 0.0], [9.0, 0.0]], ids=['a', 'b', 'c'])
          assert list(index.inverse_knn(['a'], k=1).ids) == ['b']
          "
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: dist/*.whl
