name: Performance

on:
  pull_request:
    paths: ["src/**", "bench/**", "Directory.*.props", "global.json"]

permissions:
  contents: read

concurrency:
  group: performance-${{ github.ref }}
  cancel-in-progress: true

jobs:
  gate:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 2 # The merge commit, and the base as its first parent.
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - name: Time base against head
        run: bench/compare HEAD^1
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: benchmark-results
          path: artifacts/gate
