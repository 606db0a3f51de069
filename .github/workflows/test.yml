# The tests on the systems that .ci/run only emulates or links for, and the benchmark on request.
# This workflow passes actionlint, but has not been run.
name: test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:
    inputs:
      benchmark:
        description: Also run the benchmark, which takes about half an hour
        type: boolean
        default: false

permissions:
  contents: read

jobs:
  linux:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
        preset: [default, tsan]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: ./run test ${{ matrix.preset }}

  macos:
    runs-on: macos-15
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: brew install googletest ninja
      - run: cmake --preset default
      - run: cmake --build --preset default
      - run: ctest --preset default --parallel 2

  windows:
    runs-on: windows-2022
    timeout-minutes: 45
    defaults:
      run:
        shell: msys2 {0}
    steps:
      - run: git config --global core.autocrlf false
        shell: pwsh
      - uses: actions/checkout@v4
      - uses: msys2/setup-msys2@v2
        with:
          msystem: UCRT64
          install: diffutils
          pacboy: clang:p cmake:p gcc:p gtest:p ninja:p pkgconf:p
      - run: cmake --preset default
      - run: cmake --build --preset default
      - run: ctest --preset default --parallel 2

  benchmark:
    if: inputs.benchmark
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - run: ./run bench
      - uses: actions/upload-artifact@v4
        with:
          name: report-${{ matrix.runner }}
          path: build/report
