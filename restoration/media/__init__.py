"""Operations on images held as arrays. Nothing here opens a file."""
