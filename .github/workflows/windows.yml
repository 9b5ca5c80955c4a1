name: Windows

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  bundle:
    runs-on: windows-latest
    timeout-minutes: 45
    env:
      SIGN: ${{ github.event_name != 'pull_request' && secrets.SIGNING_CERTIFICATE != '' }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: packaging/pins.txt

      - name: Test
        run: python packaging/launch.py test

      - name: Build and test the bundle
        run: python packaging/launch.py bundle

      - name: Sign
        if: env.SIGN == 'true'
        shell: pwsh
        env:
          SIGNING_CERTIFICATE: ${{ secrets.SIGNING_CERTIFICATE }}
          SIGNING_PASSWORD: ${{ secrets.SIGNING_PASSWORD }}
          TIMESTAMP_URL: ${{ vars.TIMESTAMP_URL }}
        run: ./packaging/sign.ps1 dist/RenewDesk

      - name: Test, zip and checksum the signed files
        if: env.SIGN == 'true'
        run: python packaging/launch.py bundle --repack

      - uses: actions/upload-artifact@v4
        with:
          name: RenewDesk-windows
          path: dist/RenewDesk-*.zip*
          if-no-files-found: error

      - name: Show the error log
        if: failure()
        shell: pwsh
        run: if (Test-Path build/profile/errors.log) { Get-Content build/profile/errors.log }
