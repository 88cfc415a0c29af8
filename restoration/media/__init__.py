"""Operations on pictures held as arrays. Nothing here opens a file."""
