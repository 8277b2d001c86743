name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    container: rust:bookworm
    steps:
      - uses: actions/checkout@v4
        with:
          # .ci/compile-size counts an earlier commit again if the compiler is newer.
          fetch-depth: 0
      - run: git config --global --add safe.directory "$PWD"
      - run: .ci/run

  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: cargo clippy -p jcp-cli -p jcp-build -p jcp-macros -- -D warnings
      # The main suite needs a Unix shell, links and permission bits.
      - run: cargo test --workspace --exclude jcp-tests
      - run: cargo test -p jcp-tests
        if: runner.os != 'Windows'
