"""`rllbeacon check`: one signal of a capture, compared with the model in every slot."""
