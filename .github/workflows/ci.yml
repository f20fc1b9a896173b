# This workflow has not been run yet, and nor have the tests on Windows or macOS. It repeats the commands of .ci/run.
name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    env:
      PYTHON: python
      RELAYSIM_CACHE: ${{ github.workspace }}/.venv/compiled
      VENV_PYTHON: ${{ matrix.os == 'windows-latest' && '.venv/Scripts/python' || '.venv/bin/python' }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install independent protocol clients
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update -qq
          sudo DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends mbpoll tshark iproute2
      - name: Install make
        if: runner.os == 'Windows'
        run: choco install make --no-progress
      - name: Lint
        if: runner.os == 'Linux' && matrix.python == '3.11'
        run: make lint
      - name: Test
        if: matrix.python == '3.11'
        run: make test
      - name: Test, with coverage and with the kernels as Python
        if: matrix.python != '3.11'
        env:
          COVERAGE_CORE: sysmon
        run: |
          make test PYTEST_ARGS="--cov --cov-report="
          NUMBA_DISABLE_JIT=1 $VENV_PYTHON -m pytest -q -p no:benchmark --cov --cov-append --cov-report= \
            tests/robustness/test_bounds.py tests/lanes tests/measurement/test_kernels.py \
            tests/release/test_written_samples.py::test_a_short_closed_loop
          $VENV_PYTHON -m coverage report
