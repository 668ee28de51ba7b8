"""The paper's model as its users write it today. The peers never import hydrodsl."""
