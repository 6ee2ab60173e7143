# Verifies every result that has changed since the last run that passed, and publishes the board from main.
# In the repository's settings, set the source of Pages to "GitHub Actions".
name: leaderboard

on:
  pull_request:
    paths: ["results/**"]
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  verify:
    runs-on: ubuntu-latest
    timeout-minutes: 300
    steps:
      - uses: actions/checkout@v4
        with: {fetch-depth: 0, persist-credentials: false}
      - uses: actions/setup-python@v5
        with: {python-version: "3.11"}
      - name: Take the code from the base, and only the results from a pull request
        if: github.event_name == 'pull_request'
        run: git restore --source "${{ github.event.pull_request.base.sha }}" -- . ':!results'
      - run: pip install --constraint constraints.txt '.[agents]'
      # A cache is never overwritten, so each run saves its own, and only if it passes. Main cannot
      # read those of pull requests.
      - uses: actions/cache@v4
        with:
          path: ~/.cache/te-gym
          key: te-gym-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: te-gym-
      - name: Verify
        run: scripts/verify-changed ~/.cache/te-gym/verified-commit
      - name: Build
        run: |
          te-gym leaderboard studies --out site/studies
          te-gym leaderboard results --out site
      - uses: actions/upload-pages-artifact@v3
        with: {path: site}

  publish:
    if: github.ref == 'refs/heads/main'
    needs: verify
    runs-on: ubuntu-latest
    concurrency: pages
    permissions: {pages: write, id-token: write}
    environment: {name: github-pages, url: "${{ steps.pages.outputs.page_url }}"}
    steps:
      - id: pages
        uses: actions/deploy-pages@v4
