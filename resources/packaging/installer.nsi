; An installer for the present user alone, which needs no administrator. installer.py defines
; VERSION, FOLDER, TARGET, REMOVALS, ICON and KILOBYTES.
;
;   setup.exe /S [/D=FOLDER]    installs with no questions
;   uninstall.exe /S            removes it again
Unicode true
; Most builds of NSIS make only 32-bit installers, which Windows runs too, but 64-bit Wine does not.
!if /FileExists "${NSISDIR}\Stubs\lzma_solid-amd64-unicode"
  Target amd64-unicode
!endif
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma
SetCompressorDictSize 64  ; megabytes: enough to notice that the two programs are nearly the same

!include MUI2.nsh
!include LogicLib.nsh

!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Sojourn"
!define IN_USE 2  ; exit statuses
!define NOT_INSTALLED 3

Name "Sojourn"
OutFile "${TARGET}"
BrandingText "Sojourn ${VERSION}"
InstallDir "$LOCALAPPDATA\Programs\Sojourn"
InstallDirRegKey HKCU "${KEY}" "InstallLocation"
VIProductVersion "${VERSION}.0"
VIAddVersionKey "ProductName" "Sojourn"
VIAddVersionKey "FileDescription" "Sojourn Setup"
VIAddVersionKey "FileVersion" "${VERSION}"
VIAddVersionKey "LegalCopyright" ""

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_DIRECTORYPAGE_TEXT_TOP "Sojourn will be installed for you alone, which needs no \
  administrator. An older copy is replaced. Your models and settings are kept."
!define MUI_FINISHPAGE_RUN "$INSTDIR\sojourn-editor.exe"
!define MUI_FINISHPAGE_TEXT "Sojourn is in the Start menu, and a double-click opens .markov files."
!define MUI_UNCONFIRMPAGE_TEXT_TOP "Sojourn will be removed. Your models and settings are kept."
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"

; Windows will not let a running program be opened for writing.
!macro RequireClosed PROGRAM
  ${DoWhile} ${FileExists} "${PROGRAM}"
    ClearErrors
    FileOpen $1 "${PROGRAM}" a
    ${IfNot} ${Errors}
      FileClose $1
      ${Break}
    ${EndIf}
    ${If} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "Sojourn is running. Save your \
      work and close it, and then press Retry." /SD IDCANCEL IDCANCEL`
      SetErrorLevel ${IN_USE}
      Quit
    ${EndIf}
  ${Loop}
!macroend

!macro RequireAllClosed FOLDER
  !insertmacro RequireClosed "${FOLDER}\sojourn-editor.exe"
  !insertmacro RequireClosed "${FOLDER}\sojourn.exe"
!macroend

Section
  ; A folder that cannot be written must not cost the user the older copy.
  ClearErrors
  CreateDirectory "$INSTDIR"
  GetTempFileName $2 "$INSTDIR"
  ${If} ${Errors}
    MessageBox MB_ICONSTOP "You cannot write to $INSTDIR. Choose another folder." /SD IDOK
    SetErrorLevel ${NOT_INSTALLED}
    Quit
  ${EndIf}
  Delete $2

  ; The older copy's own uninstaller knows its files. With _?= it runs in place, and is waited for.
  ReadRegStr $0 HKCU "${KEY}" "InstallLocation"
  ${If} $0 != ""
  ${AndIf} ${FileExists} "$0\uninstall.exe"
    !insertmacro RequireAllClosed $0
    DetailPrint "Removing the older copy"
    ExecWait '"$0\uninstall.exe" /S _?=$0'
    Delete "$0\uninstall.exe"
    RMDir $0
  ${EndIf}
  !insertmacro RequireAllClosed $INSTDIR

  SetOutPath "$INSTDIR"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  File /r "${FOLDER}\*"
  WriteRegStr HKCU "${KEY}" "DisplayName" "Sojourn"
  WriteRegStr HKCU "${KEY}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${KEY}" "DisplayIcon" "$INSTDIR\sojourn-editor.exe"
  WriteRegStr HKCU "${KEY}" "InstallLocation" "$INSTDIR"
  WriteRegStr HKCU "${KEY}" "UninstallString" '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${KEY}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${KEY}" "EstimatedSize" ${KILOBYTES}
  WriteRegDWORD HKCU "${KEY}" "NoModify" 1
  WriteRegDWORD HKCU "${KEY}" "NoRepair" 1
  nsExec::ExecToLog '"$INSTDIR\sojourn.exe" register'
  Pop $1
  ${If} $1 != 0
    MessageBox MB_ICONSTOP "Sojourn was copied, but does not start ($1). It needs 64-bit Windows \
      10 or later." /SD IDOK
    SetErrorLevel ${NOT_INSTALLED}
    Abort
  ${EndIf}

  SetOutPath "$DOCUMENTS"  ; where the shortcut starts, and so where Save first looks
  CreateShortcut "$SMPROGRAMS\Sojourn.lnk" "$INSTDIR\sojourn-editor.exe"
SectionEnd

Section "Uninstall"
  !insertmacro RequireAllClosed $INSTDIR
  nsExec::ExecToLog '"$INSTDIR\sojourn.exe" register --remove'
  Pop $1
  Delete "$SMPROGRAMS\Sojourn.lnk"
  DeleteRegKey HKCU "${KEY}"
  !include "${REMOVALS}"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"  ; only if it is empty
SectionEnd
