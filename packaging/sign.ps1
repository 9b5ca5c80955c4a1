# Signs every program and library in a folder that its maker has not signed already.
# Application control checks the libraries as well as the programs.
param([Parameter(Mandatory)] [string] $Folder)
$ErrorActionPreference = 'Stop'

$signtool = Get-ChildItem "${env:ProgramFiles(x86)}\Windows Kits\10\bin\*\x64\signtool.exe" |
    Sort-Object FullName | Select-Object -Last 1
if (-not $signtool) { throw 'signtool.exe was not found. Install the Windows SDK.' }

$certificate = Join-Path ([IO.Path]::GetTempPath()) "$(New-Guid).pfx"
$options = @('sign', '/q', '/fd', 'SHA256', '/f', $certificate)
if ($env:SIGNING_PASSWORD) { $options += '/p', $env:SIGNING_PASSWORD }
if ($env:TIMESTAMP_URL) { $options += '/tr', $env:TIMESTAMP_URL, '/td', 'SHA256' }

try {
    [IO.File]::WriteAllBytes($certificate, [Convert]::FromBase64String($env:SIGNING_CERTIFICATE))
    foreach ($file in Get-ChildItem $Folder -Recurse -File -Include *.exe, *.dll, *.pyd) {
        # A catalogue signature belongs to the building machine, and does not travel with the file.
        $signature = Get-AuthenticodeSignature -LiteralPath $file.FullName
        if ($signature.Status -eq 'Valid' -and $signature.SignatureType -eq 'Authenticode') { continue }
        & $signtool.FullName @options $file.FullName
        if ($LASTEXITCODE -ne 0) { throw "$($file.Name) could not be signed." }
    }
}
finally {
    Remove-Item $certificate -ErrorAction SilentlyContinue
}
