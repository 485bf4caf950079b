"""The waveform and the spectrogram, as the scope and the review window both show them."""
