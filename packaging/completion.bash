# shellcheck shell=bash
# Completion for csm_dln and its tools.
_csm_dln() {
  local word=${COMP_WORDS[COMP_CWORD]} keys
  case ${COMP_WORDS[COMP_CWORD - 1]} in
    --output)
      compopt -o filenames 2>/dev/null
      mapfile -t COMPREPLY < <(compgen -d -- "$word")
      ;;
    --ranks)
      mapfile -t COMPREPLY < <(compgen -W "auto $(seq "$(nproc)")" -- "$word")
      ;;
    --set)
      compopt -o nospace 2>/dev/null
      keys=$("$1" --print-defaults |
        awk '/^subsection/ { section = substr($0, 12) "/" }
             $1 == "set" { sub(/^ *set /, ""); sub(/ =.*/, ""); gsub(/ /, "_", section); gsub(/ /, "_"); print section $0 "=" }')
      mapfile -t COMPREPLY < <(compgen -W "$keys" -- "${word#[\'\"]}")
      ;;
    *)
      [[ $word == -* ]] || return 0
      mapfile -t COMPREPLY < <(compgen -W '--set --output --ranks --resume --overwrite --check --quiet --print-defaults
        --help --version' -- "$word")
      ;;
  esac
}
complete -o default -F _csm_dln csm_dln csm_dln-simulate

# The other tools list their options, and their parts, in --help.
_csm_dln_tool() {
  local word=${COMP_WORDS[COMP_CWORD]} pattern='--[a-z][a-z-]*'
  [[ $word == -* ]] || pattern='^  \K[a-z]+(?=  +[a-z])'
  mapfile -t COMPREPLY < <(compgen -W "$("$1" --help | grep -oP -- "$pattern" | sort -u)" -- "$word")
}
complete -o default -F _csm_dln_tool csm_dln-report csm_dln-reproduce csm_dln-sweep csm_dln-verify
