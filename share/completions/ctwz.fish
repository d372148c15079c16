# fish completion for ctwz. The command itself supplies the flags, so they are always current.
_CTWZ_COMPLETE=fish_source ctwz | source
