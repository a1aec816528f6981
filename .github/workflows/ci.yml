name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  platform:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15-intel, macos-15, windows-2025, windows-11-arm]
        # Each machine builds only its own binaries. On macOS and Windows that is the default.
        include:
          - { os: ubuntu-24.04, targets: linux-x64-glibc linux-x64-musl }
          - { os: ubuntu-24.04-arm, targets: linux-arm64-glibc linux-arm64-musl }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - name: Set up vcpkg, for Eigen
        run: |
          git clone --depth 1 --branch 2025.06.13 https://github.com/microsoft/vcpkg "$RUNNER_TEMP/vcpkg"
          "$RUNNER_TEMP/vcpkg/bootstrap-vcpkg.${{ runner.os == 'Windows' && 'bat' || 'sh' }}" -disableMetrics
          echo "VCPKG_ROOT=$RUNNER_TEMP/vcpkg" >> "$GITHUB_ENV"
      - name: Check that Eigen comes from vcpkg
        run: node scripts/eigen.mjs | grep vcpkg
      - run: npm test
      - run: npm run prebuild -- ${{ matrix.targets }}
      - run: npm run test:package -- tarball
      - uses: actions/upload-artifact@v4
        with:
          name: prebuilds-${{ matrix.os }}
          path: prebuilds

  checks:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: sudo apt-get update && sudo apt-get install -y googletest redis-server
      - run: npm test
      - run: npm run lint && npm run typecheck
      - run: npm run test:package -- bundlers
      - run: npm run test:native -- address thread

  tarball:
    needs: [platform, checks]
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/download-artifact@v4
        with:
          pattern: prebuilds-*
          path: prebuilds
          merge-multiple: true
      - run: npm pack
      - uses: actions/upload-artifact@v4
        with:
          name: tarball
          path: coppice-*.tgz
