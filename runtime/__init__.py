"""Everything that decodes: features, classifiers, the model file, the Decoder and LSL."""
