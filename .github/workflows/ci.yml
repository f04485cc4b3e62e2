name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      # The runner is not root, so scripts/setup.sh would only name these.
      - name: Install the libraries that gmsh needs
        run: |
          sudo apt-get update
          sudo apt-get install -y libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libgomp1
      - name: Lint, build the manual, and test
        run: .ci/run
      - uses: actions/upload-artifact@v4
        with:
          name: manual
          path: build/manual

  image:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - name: Build the image, and run the demo and the quick tests in it
        run: make image
