# Needs wmbmc among the devDependencies of package.json, and a lockfile.
name: wmbmc

on: [push, pull_request]

permissions:
  # The upload of SARIF needs this in a private repository.
  actions: read
  contents: read
  security-events: write

jobs:
  prove:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: 20
          cache: npm
      - run: npm ci
      - uses: actions/cache@v6
        with:
          path: ~/.cache/wmbmc
          key: wmbmc-${{ github.sha }}
          restore-keys: wmbmc-
      - run: >-
          npx --no -- wmbmc prove --trace counterexample.html
          --report github --report sarif=wmbmc.sarif --report "markdown=$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v7
        if: failure()
        with:
          name: counterexample
          path: counterexample.html
          if-no-files-found: ignore
      - uses: github/codeql-action/upload-sarif@v4
        if: always() && hashFiles('wmbmc.sarif') != ''
        # Not every repository has code scanning.
        continue-on-error: true
        with:
          sarif_file: wmbmc.sarif
